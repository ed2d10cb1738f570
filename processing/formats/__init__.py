"""Reads and writes file formats: UBX, RINEX, antenna tables, GSI's grids, tables and archives."""
