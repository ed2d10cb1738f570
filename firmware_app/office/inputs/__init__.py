"""What became of every file and session in a job, and the decisions that change it."""
