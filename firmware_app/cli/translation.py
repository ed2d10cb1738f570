"""Translates the commands' output, and sets the encoding of the output streams."""

from __future__ import annotations

import codecs
import io
import sys

from firmware_app.language import choose_language
from processing.basics.text import Text, text_of

# Substitutes for the symbols that the Japanese code pages lack.
_SUBSTITUTES = {"≤": "≦", "≥": "≧", "·": "・", "−": "-", "–": "-", "—": "-", "━": "-", "²": "2"}


def translate(words: Text | str) -> str:
    """The language is chosen before a command's module is imported, so help can use this too."""
    return text_of(words).in_language(choose_language())


def translate_pair(english: str, japanese: str, /, **values: object) -> str:
    """Translate a text that only one command prints. The values fill the `{name}` fields."""
    text = Text(english, japanese)
    return translate(text.format(**values) if values else text)


def prepare_streams() -> None:
    """Switch a stream to UTF-8 if its encoding has no kanji, because names are Japanese."""
    codecs.register_error("stand-in", _substitute)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            has_kanji = bool("標".encode(stream.encoding, "ignore"))
            stream.reconfigure(
                encoding=stream.encoding if has_kanji else "utf-8", errors="stand-in"
            )


def output_is_utf8() -> bool:
    return codecs.lookup(sys.stdout.encoding or "utf-8").name == "utf-8"


def _substitute(error: UnicodeError) -> tuple[str | bytes, int]:
    if isinstance(error, UnicodeEncodeError) and error.object[error.start] in _SUBSTITUTES:
        return _SUBSTITUTES[error.object[error.start]], error.start + 1
    return codecs.backslashreplace_errors(error)
