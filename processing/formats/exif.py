"""Reads the day on which a photo was taken from its Exif data."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date

# A JPEG's APP1 segment or a PNG's eXIf chunk, each after its length.
_EXIF_START = re.compile(rb"\xff\xe1(..)Exif\0\0|(....)eXIf(?=II|MM)", re.DOTALL)
_TIME = re.compile(rb"(\d{4}):(\d\d):(\d\d) \d\d:\d\d:\d\d\0")


def day_taken(content: bytes) -> date | None:
    """Exif has the times of exposure and of the last edit, as text. The earliest is the former."""
    start = _EXIF_START.search(content)
    if start is None:
        return None
    end = start.end() + int.from_bytes(start[1] or start[2])
    days = []
    for found in _TIME.finditer(content, start.end(), end):
        with suppress(ValueError):  # a camera without a clock writes zeros
            days.append(date(int(found[1]), int(found[2]), int(found[3])))
    return min(days, default=None)
