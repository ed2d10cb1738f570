"""What a person runs. This layer owns all state."""

__version__ = "0.1.0"
