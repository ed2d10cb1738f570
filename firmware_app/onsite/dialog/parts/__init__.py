"""Blocks that several pages show."""
