"""The web server and its access control. Each user interface has its own subfolder."""
