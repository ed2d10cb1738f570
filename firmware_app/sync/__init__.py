"""Exchanges sessions, plans and GEONET files with the office."""
