"""The raw log's segments: write, index, read."""
