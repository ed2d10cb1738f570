"""Talking to a u-blox receiver, and setting it up."""
