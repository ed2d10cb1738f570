"""The data types that views are made of."""
