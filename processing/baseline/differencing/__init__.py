"""Differences between two stations, and their cycle slips."""
