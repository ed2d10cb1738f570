"""Forms, drawings and data files for the client."""
