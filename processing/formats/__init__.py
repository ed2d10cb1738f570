"""Reads and writes file formats: UBX, RTCM, RINEX, antennas, GSI's grids, tables and archives."""
