"""Computation only: no port, socket, database or clock."""
