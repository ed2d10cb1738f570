"""Checking and syncing in the background, for the terminal and the phone."""
