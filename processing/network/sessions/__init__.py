"""The observed sessions: where they were, which belong together, and which are adopted."""
