"""Commands that a message asks the user to type."""

from __future__ import annotations

import re
import shlex
import sys


def quote(word: str) -> str:
    """Command Prompt would take single quotes for a part of the name."""
    if sys.platform == "win32":
        return word if re.fullmatch(r"[\w.:/\\-]+", word) else f'"{word}"'
    return shlex.quote(word)
