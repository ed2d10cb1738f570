"""Reading and writing RINEX."""
