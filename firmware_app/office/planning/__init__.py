"""Before observing: a new job, the plan's checks, the sky forecast, and publishing."""
