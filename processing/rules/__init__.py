"""Each edition's limits and article numbers as data; Check; rounding."""
