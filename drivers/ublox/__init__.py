"""Communication with a u-blox receiver, and its set-up."""
