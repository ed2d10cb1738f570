"""The field book, and a session's data."""
