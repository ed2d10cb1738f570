"""A whole simulated job, through the real recorder, field book, check, sync and office."""
