"""Simulated jobs, and the slips that people could make in them."""
