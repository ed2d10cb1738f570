"""Plain tables for the office's commands. A value is never folded or cut short."""

from __future__ import annotations

import math
from collections.abc import Sequence

from rich.cells import cell_len

from processing.rules.rounding import half_up

_WINDOW_CELLS = 80
_GAP = "  "


def print_columns(
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    text_columns: int = 1,
    *,
    fold_headings: bool = False,
) -> None:
    """Print a table and an empty line. The first `text_columns` align left, the others right.

    With `fold_headings`, long headings take two lines if the table is wider than 80 columns.
    """
    lines = [[printable(cell) for cell in line] for line in (headings, *rows)]
    widths = _widths(lines)
    if fold_headings and rows and sum(widths) + len(_GAP) * (len(widths) - 1) > _WINDOW_CELLS:
        folded = list(map(_fold_heading, lines[0], _widths(lines[1:])))
        if any(upper for upper, _ in folded):
            lines[:1] = [[upper for upper, _ in folded], [lower for _, lower in folded]]
            widths = _widths(lines)
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = (c + gaps[i] if i < text_columns else gaps[i] + c for i, c in enumerate(line))
        print(_GAP.join(cells).rstrip())
    print()


def _widths(lines: Sequence[Sequence[str]]) -> list[int]:
    return [max(map(cell_len, column)) for column in zip(*lines, strict=True)]


def _fold_heading(heading: str, width_cells: int) -> tuple[str, str]:
    """Return the upper and lower line. Only a heading that is wider than its values is folded."""
    if cell_len(heading) <= width_cells:
        return "", heading
    if " " in heading:
        upper, _, lower = heading.rpartition(" ")
        return upper, lower
    if heading.isascii():
        return "", heading
    # Japanese can break anywhere: before the unit if there is one, or else in the middle.
    cut = heading.index("（") if "（" in heading else len(heading) // 2
    return heading[:cut], heading[cut:]


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def metres(value: float | None, digits: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    return f"{half_up(value, digits):.{digits}f}"


def millimetres(length_m: float | None) -> str:
    return metres(None if length_m is None else length_m * 1000, 1)
