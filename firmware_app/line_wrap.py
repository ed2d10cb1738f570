"""Breaks English or Japanese text into lines that fit a terminal."""

from __future__ import annotations

import re

from rich.cells import cell_len, chop_cells

# Japanese breaks anywhere, except before closing punctuation and after an opening bracket.
_UNBROKEN = re.compile(r"[（「]*(?:[!-\u2e7f]+|\S)[、。）」：・ー？～]* *| +")


def wrap_lines(paragraph: str, width_cells: int) -> list[str]:
    """A kanji takes two cells. A word that is longer than a line is split."""
    lines = [""]
    for word in _UNBROKEN.findall(paragraph.replace("\u3000", "  ")):
        if lines[-1] and cell_len(lines[-1] + word.rstrip()) > width_cells:
            lines.append("")
        if cell_len(word.rstrip()) > width_cells:
            lines[-1:] = chop_cells(word, width_cells)
        else:
            lines[-1] += word
    return [line.rstrip() for line in lines]
