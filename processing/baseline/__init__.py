"""The static baseline solver."""
