"""Lays out lines of a given width, in either language. Text is never read as markup."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from rich.cells import cell_len, set_cell_size
from textual.content import Content

from firmware_app.line_wrap import wrap_lines
from firmware_app.onsite.dialog.model.blocks import Tone
from processing.basics.text import Language, Text, text_of

Lines = list[Content]

GOOD, BAD, CAUTION, QUIET, STRONG = "$success", "bold $error", "bold $warning", "$secondary", "bold"
STYLES = {
    Tone.PLAIN: "",
    Tone.QUIET: QUIET,
    Tone.STRONG: STRONG,
    Tone.GOOD: GOOD,
    Tone.BUSY: "$primary",
    Tone.DOUBT: CAUTION,
    Tone.BAD: BAD,
}

_WIDE_CELLS = 70
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


@dataclass(frozen=True)
class Pen:
    language: Language
    width: int = 80

    @property
    def is_wide(self) -> bool:
        return self.width >= _WIDE_CELLS

    def say(self, words: Text | str) -> str:
        return _CONTROL.sub(" ", text_of(words).in_language(self.language))

    def fit(self, words: Text | str, width: int) -> str:
        """Pad the text, or cut it with an ellipsis, to exactly `width` cells."""
        text = self.say(words).replace("\n", " ")
        if cell_len(text) > width:
            text = set_cell_size(text, max(width - 1, 0)) + "…"
        return set_cell_size(text, width)

    def write(self, words: Text | str, style: str = "", *, lead: str = "") -> Lines:
        """Wrap a paragraph. `lead` starts the first line, and the others are indented to match."""
        indent = cell_len(lead)
        lines = [
            line
            for paragraph in self.say(words).splitlines()
            for line in wrap_lines(paragraph, max(self.width - indent, 2))
        ]
        return [
            Content.styled((" " * indent if number else lead) + line, style)
            for number, line in enumerate(lines)
        ]

    def each(self, sentences: Iterable[Text | str], style: str = "", *, lead: str = "") -> Lines:
        return [line for words in sentences for line in self.write(words, style, lead=lead)]

    def alarms(self, alarms: Iterable[Text]) -> Lines:
        return self.each(alarms, BAD, lead="! ")

    def table(self, rows: Iterable[tuple[Text | str, Text | str]]) -> Lines:
        """Labels, and values that wrap beside them. Rows without a value are left out."""
        filled = [(self.say(label), value) for label, value in rows if value]
        width = max((cell_len(label) for label, _ in filled), default=0) + 1
        return [
            line.stylize(QUIET, 0, len(lead)) if number == 0 else line
            for label, value in filled
            for lead in [self.fit(label, width)]
            for number, line in enumerate(self.write(value, lead=lead))
        ]

    def spread(self, left: Content, right: Content) -> Content:
        """Put these at the two ends of one line. The left one is cut if they do not fit."""
        room = max(self.width - right.cell_length - 1, 0)
        return left.truncate(room, ellipsis=True, pad=True) + " " + right
