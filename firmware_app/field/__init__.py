"""The recorder, raw log, field book, sessions and the on-site check."""
