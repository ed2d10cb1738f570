"""Importing crews' bundles, other receivers' files and GSI's files into a job."""
