"""Plain tables for the office's commands. No cell is ever folded or cut short."""

from __future__ import annotations

import math
from collections.abc import Sequence

from rich.cells import cell_len

from processing.rules.rounding import half_up


def print_columns(
    headings: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1
) -> None:
    """The first columns hold text and are set left, the others right. An empty line follows."""
    lines = [[printable(cell) for cell in line] for line in (headings, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = (c + gaps[i] if i < text_columns else gaps[i] + c for i, c in enumerate(line))
        print("  ".join(cells).rstrip())
    print()


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def metres(value: float | None, digits: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    return f"{half_up(value, digits):.{digits}f}"


def millimetres(length_m: float | None) -> str:
    return metres(None if length_m is None else length_m * 1000, 1)
