"""The demo and the practice day."""
