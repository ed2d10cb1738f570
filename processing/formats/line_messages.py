"""Adds the file name and line number to a message."""

from __future__ import annotations

from collections.abc import Collection

from processing.basics.errors import at_place
from processing.basics.text import Text

_LINE = Text("{name}, line {number}", "{name} の{number}行目")
_LINES = Text("{name}, line {number} and {more} more", "{name} の{number}行目ほか{more}か所")


def at_line(name: str, number: int, message: Text) -> Text:
    return at_lines(name, [number], message)


def at_lines(name: str, numbers: Collection[int], message: Text) -> Text:
    """The first is named, and the others are counted."""
    place = _LINES if len(numbers) > 1 else _LINE
    return at_place(place.format(name=name, number=min(numbers), more=len(numbers) - 1), message)
