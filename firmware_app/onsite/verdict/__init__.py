"""Whether the crew may leave. `may_leave` decides it; `assessment` is the entry point."""
