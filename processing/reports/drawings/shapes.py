"""Lines, symbols and text, positioned in millimetres from the top left corner."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Place = tuple[float, float]
Ink = Literal["", "black", "grey", "pale", "white", "red"]

PAGE_WIDTH_MM = 175.0  # A4 less the margins of form.typ
LINE_SPACING = 1.25  # in letter sizes


@dataclass(frozen=True)
class Line:
    points: Sequence[Place]
    weight_mm: float = 0.2
    ink: Ink = "black"
    dashes_mm: Sequence[float] = ()
    fill: Ink = ""  # closes it into a polygon
    kind: str = "line"


@dataclass(frozen=True)
class Circle:
    centre: Place
    radius_mm: float
    fill: Ink = "white"
    kind: str = "circle"


@dataclass(frozen=True)
class Bars:
    """Thick horizontal strokes at one height, each from its start to its end."""

    y_mm: float
    spans_mm: Sequence[Place]
    weight_mm: float
    ink: Ink = "black"
    kind: str = "bars"


@dataclass(frozen=True)
class TextShape:
    """One line of text. It is vertically centred on `at`, and `anchor` aligns it horizontally."""

    at: Place
    text: str
    size_mm: float = 2.6
    anchor: Literal["left", "centre", "right"] = "left"
    ink: Ink = "black"
    kind: str = "words"


Shape = Line | Circle | Bars | TextShape


@dataclass(frozen=True)
class Drawing:
    width_mm: float
    height_mm: float
    shapes: Sequence[Shape]
    caption: str = ""
    kind: str = "drawing"


def rectangle(left: float, top: float, right: float, bottom: float) -> list[Place]:
    return [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]


def text_width(text: str) -> float:
    """Return the width in letter sizes. It is never less than Noto Sans JP needs."""
    return sum(map(_letter_width, text))


def shortened(text: str, width: float) -> str:
    """One line of at most `width` letter sizes."""
    text = " ".join(text.split())
    return text if text_width(text) <= width else wrapped(text, width - 1)[0] + "…"


def wrapped(text: str, width: float) -> list[str]:
    lines, used = [""], 0.0
    for letter in " ".join(text.split()):
        if used + _letter_width(letter) > width:
            lines.append("")
            used = 0.0
        lines[-1] += letter
        used += _letter_width(letter)
    return lines


def _letter_width(letter: str) -> float:
    if unicodedata.category(letter) == "Mn":
        return 0.0
    if not letter.isascii() or letter in "MWmw@%":
        return 1.0
    if letter in " .,:;()il":
        return 0.35
    return 0.75 if letter.isupper() or letter == "&" else 0.62
