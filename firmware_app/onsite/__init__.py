"""The crew's steps and the verdict on site, as plain data for any user interface to draw."""
