"""Sync with an SFTP server."""
