"""A job as the office page works on it: where it stands, and the errands that move it on."""
