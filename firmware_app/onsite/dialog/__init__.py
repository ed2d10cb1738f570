"""The crew's views, as plain data for a user interface to draw. Start from `view_registry`."""
