"""The forms that a crew fills in for a session."""
