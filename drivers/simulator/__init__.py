"""A receiver on a pseudo-terminal."""
