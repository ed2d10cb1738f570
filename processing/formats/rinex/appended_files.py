"""Splits RINEX files that were concatenated."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

from processing.formats.archives.unpack import UnpackedFile
from processing.formats.rinex.header import FIRST_LINE_END
from processing.formats.rinex.header_text import CONTENT_BYTES

_OPENING = re.compile(rb" *\d(?:\.\d*)? +([A-Za-z])")
_LEFT_BY_EDITORS = b"\0\x1a\xef\xbb\xbf"
_LONGEST_LINE = 1000


def rinex_parts(source: UnpackedFile) -> Iterator[UnpackedFile]:
    """Each run of observation files, and of other files, with every header on a line of its own."""
    runs = groupby(_by_kind(source.chunks()), itemgetter(0))
    for number, (_, run) in enumerate(runs, 1):
        name = f"{source.name} ({number})" if number > 1 else source.name
        part = replace(source, name=name, named_by_user=source.named_by_user and number == 1)
        yield part.holding(map(itemgetter(1), run))


def _by_kind(chunks: Iterable[bytes]) -> Iterator[tuple[bool | None, bytes]]:
    """Pieces of the text, each with whether it is of observations."""
    kind, pending = None, b""
    for text in _ending_at_lines(chunks):
        done = 0
        # Measurements never contain "/", so most chunks need no search.
        for label in FIRST_LINE_END.finditer(text) if b"/" in text else ():
            line_start = text.rfind(b"\n", 0, label.start()) + 1
            for start in (max(line_start, label.start() - CONTENT_BYTES), line_start):
                if opening := _OPENING.match(text, start, label.start()):
                    before = pending + text[done:start].rstrip(_LEFT_BY_EDITORS)
                    is_observations = opening[1].upper() == b"O"
                    starts_mid_line = text[line_start:start].strip(_LEFT_BY_EDITORS + b" ")
                    ending = b"\n" if starts_mid_line else b""
                    yield is_observations if kind is None else kind, before + ending
                    kind, done, pending = is_observations, start, b""
                    break
        if kind is None and len(pending) < _LONGEST_LINE:  # text before the first header
            pending += text[done:]
        else:
            yield kind, pending + text[done:]
            pending = b""
    if pending:
        yield kind, pending


def _ending_at_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        end = chunk.rfind(b"\n", -_LONGEST_LINE) + 1
        if end or len(rest) + len(chunk) > _LONGEST_LINE:
            end = end or len(chunk)
            yield b"".join([rest, memoryview(chunk)[:end]])
            rest = b""
        rest += chunk[end:]
    yield rest
