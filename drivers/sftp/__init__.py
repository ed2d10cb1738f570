"""An SFTP server as a place to sync with."""
