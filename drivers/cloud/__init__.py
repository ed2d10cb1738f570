"""Cloud drives, reached through rclone."""
