"""Fixing the ambiguities to integers."""
