"""Quotes arguments of the commands that a message asks the user to type."""

from __future__ import annotations

import re
import shlex
import sys


def quote(word: str) -> str:
    """Quote for this system's shell. Command Prompt treats single quotes as part of the name."""
    if sys.platform == "win32":
        return word if re.fullmatch(r"[\w.:/\\-]+", word) else f'"{word}"'
    return shlex.quote(word)
