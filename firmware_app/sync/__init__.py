"""What goes to the office and what comes from it."""
