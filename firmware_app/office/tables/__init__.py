"""Reading a job: its folder, job.toml, and each of its tables."""
