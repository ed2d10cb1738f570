"""The logging process, with its status, health log and diagnosis (`hyoko doctor`)."""
