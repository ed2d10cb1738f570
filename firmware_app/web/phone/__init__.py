"""The web interface for the crew's phone. It only draws the views of `onsite/dialog/`."""
