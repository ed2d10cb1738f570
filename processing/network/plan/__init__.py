"""The job as it is planned, and the checks that need no observation."""
