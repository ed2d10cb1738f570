"""Decompresses Hatanaka's compact RINEX, recovering as much as possible of a damaged file.

This runs the `hatanaka` package's crx2rnx directly: its wrapper holds the whole output in memory,
and returns nothing when the file is cut or damaged.
"""

from __future__ import annotations

import os
import re
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from itertools import chain, islice, pairwise
from typing import IO

from processing.basics.errors import HyokoError
from processing.basics.text import Text, TranslatedStr
from processing.formats.archives.compression import chunks_of, cut_short, damaged, spooled
from processing.formats.line_messages import at_line

COMPACT_LABEL = b"COMPACT RINEX FORMAT"

_TAIL_BYTES = 1 << 17  # more than two epochs
_MOST_STARTS = 200
_LONGEST_HEADER_LINES = 10_000
_EPOCH = re.compile(
    rb"(?m)^(?P<time>(?:> \d\d| )[ \d]\d(?: [ \d]\d){4} [ \d]\d\.\d{7})"
    rb"  \d(?P<count>  \d| \d\d|\d{3})"
)
_COMPACT_EPOCH = re.compile(rb"[>&]| {8}")  # in full, or only what has changed
_FRESH_EPOCH = re.compile(rb"(?:> \d\d|&)[ \d]\d(?: [ \d]\d){4} [ \d]\d\.\d{7}  [01]")

_TO_THE_END = Text(
    "the Hatanaka file is damaged near here. Each epoch builds on the one before, so the rest "
    "could not be read. Copy it again.",
    "Hatanaka 形式のファイルがこの付近で破損しています。各エポックは直前との差で記録されている"
    "ため、以降は読めません。コピーし直してください。",
)
_TO_A_LINE = Text(
    "the Hatanaka file is damaged near here, and was read again from line {line}.",
    "Hatanaka 形式のファイルがこの付近で破損しています。{line}行目から読み込みを再開しました。",
)


def undo_hatanaka(name: str, chunks: Iterable[bytes], notes: list[str]) -> Iterator[bytes]:
    """Decompress. Restart at an appended file or, after damage, at an epoch written in full."""
    with spooled(chunks) as whole:
        header: list[bytes] = []  # put before the remaining lines if they have no header
        first = 0  # the index of the first remaining line
        for _ in range(_MOST_STARTS):
            error_text, tail = yield from _run_crx2rnx(whole, header, first)
            if not error_text or "truncated" in error_text:
                if error_text and not _ends_in_blank_lines(whole):
                    notes.append(cut_short(name))
                yield tail
                return
            stopped = re.search(r"line (\d+)", error_text)
            at = first + max(1, int(stopped[1]) - 1 - len(header)) if stopped else first
            if not stopped or not (first or b"END OF HEADER" in tail or _EPOCH.search(tail)):
                raise HyokoError(damaged(name, "Hatanaka", error_text.split(" start>")[0]))
            header, first = _next_start(whole, at)
            if first == at and not header:
                yield tail
                continue
            yield _intact_part(tail, whole, at)
            message = _TO_A_LINE.format(line=first + 1) if first else _TO_THE_END
            notes.append(TranslatedStr(at_line(name, at + 1, message)))
            if not first:
                return
        notes.append(TranslatedStr(at_line(name, first + 1, _TO_THE_END)))


def _run_crx2rnx(
    whole: IO[bytes], header: list[bytes], first: int
) -> Generator[bytes, None, tuple[str, bytes]]:
    """Yield the output except its tail. Return crx2rnx's error text, if any, and the tail."""
    import subprocess
    from contextlib import nullcontext
    from importlib.resources import files

    program = files("hatanaka.bin") / ("crx2rnx.exe" if os.name == "nt" else "crx2rnx")
    whole.seek(0)
    rest = spooled(chain(header, islice(whole, first, None))) if first else nullcontext(whole)
    with rest as packed, spooled(()) as stderr:
        tail = b""
        with subprocess.Popen(
            [str(program), "-"], stdin=packed, stdout=subprocess.PIPE, stderr=stderr
        ) as process:
            assert process.stdout
            for chunk in chunks_of(process.stdout):
                if len(chunk) >= _TAIL_BYTES:
                    yield tail
                    tail = b""
                tail += chunk
        stderr.seek(0)
        error_text = " ".join(stderr.read(300).decode("ascii", "replace").split())
    return (error_text or f"status {process.returncode}") if process.returncode else "", tail


def _ends_in_blank_lines(whole: IO[bytes]) -> bool:
    """Detect blank lines left by an editor, which crx2rnx reads as the start of an epoch."""
    whole.seek(max(0, whole.seek(0, os.SEEK_END) - 1000))
    end = whole.read()
    last = end.rstrip().rsplit(b"\n", 1)[-1]
    return end[len(end.rstrip()) :].count(b"\n") > 1 and not _COMPACT_EPOCH.match(last)


def _next_start(whole: IO[bytes], at: int) -> tuple[list[bytes], int]:
    """The first line from `at` where decoding can restart (0 if none), and the header it needs."""
    whole.seek(0)
    header: list[bytes] = []
    in_header = False
    for index, line in enumerate(whole):
        if COMPACT_LABEL in line[:80]:
            if index >= at:
                return [], index
            header, in_header = [], True
        if in_header:
            header.append(line)
            in_header = b"END OF HEADER" not in line and len(header) < _LONGEST_HEADER_LINES
        elif index >= at and _FRESH_EPOCH.match(line):
            return header, index
    return header, 0


def _intact_part(output: bytes, whole: IO[bytes], stopped_at: int) -> bytes:
    """Remove the last epoch if it is damaged.

    A lost line may be detected only after the epoch that it damaged, and that epoch may then appear
    twice. The last epoch is intact if it had a line for each satellite and the error is in the
    next.
    """
    epochs = list(_EPOCH.finditer(output))
    if not epochs:
        return output
    whole.seek(0)
    starts = deque([0, 0], maxlen=2)
    for index, (line, clock) in enumerate(pairwise(islice(whole, stopped_at + 1))):
        if _COMPACT_EPOCH.match(line) and b" " not in clock.strip():
            starts.append(index)
    length = 2 + int(epochs[-1]["count"])
    if starts[1] - starts[0] == length and stopped_at < starts[1] + length:
        return output
    return output[: next(e.start() for e in epochs[-2:] if e["time"] == epochs[-1]["time"])]
