"""A simulated u-blox receiver on a pseudo-terminal."""
