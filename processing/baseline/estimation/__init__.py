"""The float solution by least squares, and its error model."""
