"""The one error that users see."""

from __future__ import annotations

from processing.basics.text import Text


class HyokoError(Exception):
    """Something could not be done. The message names the file, the line and the cause.

    Commands print it and exit with status 2. Pass a Text where a crew may read it on the screen.
    """

    def __init__(self, message: str | Text) -> None:
        super().__init__(message)
        self.text = message if isinstance(message, Text) else Text(message, message)
