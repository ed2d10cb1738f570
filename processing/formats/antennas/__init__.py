"""Antenna calibration tables."""
