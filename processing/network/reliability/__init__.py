"""What could make a height wrong although the job passes. `analysis` is the entry point.

This goes beyond the rules, and never changes the official adjustment.
"""
