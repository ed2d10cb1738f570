"""The crew's steps and verdict, as plain data for any face to draw."""
