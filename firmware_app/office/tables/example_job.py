"""The files that a new job starts from, for each edition of the rules."""

from __future__ import annotations

import re
from importlib.resources import files

from processing.rules.limits import parse_edition

_EDITION_LINE = re.compile(r"^#(\d{4})(?: |$)(.*\n)", re.MULTILINE)


def example_text(name: str, rules: str) -> str:
    """An edition's own files are in a folder named for its year. Its own lines begin #YEAR."""
    year, folder = parse_edition(rules).key[-4:], files("firmware_app.office") / "example"
    file = folder / year / name if (folder / year / name).is_file() else folder / name
    text = file.read_text("utf-8")
    return _EDITION_LINE.sub(lambda line: line[2] if line[1] == year else "", text)
