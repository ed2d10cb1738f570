"""Solves and checks a job's baselines and closures, both in the office and on site."""
