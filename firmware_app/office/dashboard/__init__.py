"""The logic behind the office page: a job's status, and the actions that the user can run."""
