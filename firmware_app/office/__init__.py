"""The job folder and what is computed from it."""
