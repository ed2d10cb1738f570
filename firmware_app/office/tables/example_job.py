"""The files that a new job starts from, for each edition of the rules."""

from __future__ import annotations

import re
from importlib.resources import files

from processing.rules.limits import parse_edition

_OF_ONE_EDITION = re.compile(r"^#(\d{4})(?: |$)(.*\n)", re.MULTILINE)


def example_text(name: str, rules: str) -> str:
    """An edition's own files lie in a folder named for its year, and its own lines begin #YEAR."""
    year, folder = parse_edition(rules).key[-4:], files("firmware_app.office") / "example"
    file = folder / year / name if (folder / year / name).is_file() else folder / name
    return _OF_ONE_EDITION.sub(lambda line: line[2] * (line[1] == year), file.read_text("utf-8"))
