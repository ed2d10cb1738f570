"""Computation only: no port, socket, database or clock."""

from processing import moved

moved.install()
