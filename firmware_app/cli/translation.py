"""Commands speak the user's language, in the encoding that the reader of their output expects."""

from __future__ import annotations

import codecs
import io
import sys

from firmware_app.language import choose_language
from processing.basics.text import Text, text_of

# Signs that the Japanese code pages lack, and what they have instead.
_STAND_INS = {"≤": "≦", "≥": "≧", "·": "・", "−": "-", "–": "-", "—": "-", "━": "-", "²": "2"}


def translate(words: Text | str) -> str:
    """The language is settled before a command's module is imported, so help may use this too."""
    return text_of(words).in_language(choose_language())


def translate_pair(english: str, japanese: str, /, **values: object) -> str:
    """`say`, for what only one command prints. The values fill the `{name}` fields."""
    text = Text(english, japanese)
    return translate(text.format(**values) if values else text)


def prepare_streams() -> None:
    """Names are Japanese, so an encoding without kanji gives way to UTF-8."""
    codecs.register_error("stand-in", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            has_kanji = bool("標".encode(stream.encoding, "ignore"))
            stream.reconfigure(
                encoding=stream.encoding if has_kanji else "utf-8", errors="stand-in"
            )


def output_is_utf8() -> bool:
    return codecs.lookup(sys.stdout.encoding or "utf-8").name == "utf-8"


def _stand_in(error: UnicodeError) -> tuple[str | bytes, int]:
    if isinstance(error, UnicodeEncodeError) and error.object[error.start] in _STAND_INS:
        return _STAND_INS[error.object[error.start]], error.start + 1
    return codecs.backslashreplace_errors(error)
