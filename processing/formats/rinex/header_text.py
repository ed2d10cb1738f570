"""Parses and writes RINEX header labels and text fields, allowing for common deviations."""

from __future__ import annotations

import re
import unicodedata
import zlib
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, pairwise
from urllib.parse import quote, unquote

from processing.formats.fixed_columns import decode
from processing.formats.join import short_name

CONTENT_BYTES = 60
MODEL_WIDTH, ANTENNA_WIDTH = 16, 20  # the radome has the rest

_READ_LABELS = (
    "MARKER NAME", "OBSERVER / AGENCY", "REC # / TYPE / VERS", "ANT # / TYPE",
    "APPROX POSITION XYZ", "ANTENNA: DELTA H/E/N", "# / TYPES OF OBSERV", "SYS / # / OBS TYPES",
    "SYS / SCALE FACTOR", "OBS SCALE FACTOR", "WAVELENGTH FACT L1/2", "TIME OF FIRST OBS",
    "GLONASS SLOT / FRQ #",
)  # fmt: skip
_OTHER_LABELS = (
    "COMMENT", "RINEX VERSION / TYPE", "END OF HEADER", "PGM / RUN BY / DATE", "MARKER NUMBER",
    "MARKER TYPE", "ANTENNA: DELTA X/Y/Z", "ANTENNA: PHASECENTER", "ANTENNA: B.SIGHT XYZ",
    "ANTENNA: ZERODIR AZI", "ANTENNA: ZERODIR XYZ", "CENTER OF MASS: XYZ", "DOI", "LICENSE OF USE",
    "STATION INFORMATION", "SIGNAL STRENGTH UNIT", "INTERVAL", "TIME OF LAST OBS",
    "RCV CLOCK OFFS APPL", "SYS / DCBS APPLIED", "SYS / PCVS APPLIED", "SYS / PHASE SHIFT",
    "SYS / PHASE SHIFTS", "GLONASS COD/PHS/BIS", "LEAP SECONDS", "# OF SATELLITES",
    "PRN / # OF OBS", "PHASE BIAS CORR",
)  # fmt: skip
# Sought at the line's end: hand edits and changes of encoding move a label from column 61.
_LABEL = re.compile(f"({'|'.join(map(re.escape, _READ_LABELS))})\\s*$".encode())
_OTHER_ENDINGS = tuple(label.encode() for label in _OTHER_LABELS)
_SURE_LETTERS = 9  # a cut label this long is accepted even if it also matches an unused one

_STRAY_RADOME = re.compile(r"(\S+(?: \S+)*) +(\w{1,4})")
# As in HX-CSX601A PHSCNT. A serial number may follow a radome without a space, but has digits.
_LONG_SUFFIX = re.compile(r"\S+ +(?!NONE)([A-Z]{5,})(?!\S)")
_SPELLING = re.compile(rb"UTF-8 (\w+) (\S+) +COMMENT")
_SPELLING_WIDTH = 36
_LONGEST_TEXT = 200
_ALPHABET = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"


def split_label(line: bytes) -> tuple[str | None, bytes]:
    """The label as the standard writes it, and the content. A label that does not matter here is
    empty, and one that cannot be recognised is None."""
    if match := _LABEL.search(line):
        return match[1].decode(), line[: match.start()]
    if not line.strip() or line.rstrip().endswith(_OTHER_ENDINGS):
        return "", b""
    written = _letters(line[CONTENT_BYTES:])
    read, other = (
        [label for label in labels if _is_spelling_of(written, _letters(label.encode()))]
        for labels in (_READ_LABELS, _OTHER_LABELS)
    )
    if len(read) == 1 and (not other or len(written) >= _SURE_LETTERS):
        return read[0], line[:CONTENT_BYTES]
    return "" if other and not read else None, line[:CONTENT_BYTES]


@lru_cache(256)
def _letters(text: bytes) -> bytes:
    return re.sub(rb"[^A-Z0-9]", b"", text.upper())


def _is_spelling_of(written: bytes, label: bytes) -> bool:
    return len(written) >= 3 and (label.startswith(written) or written.startswith(label))


def cut_texts(content: bytes, widths: dict[str, int]) -> dict[str, str]:
    """Split into fields. Columns count bytes in the line's encoding, or else characters."""
    text = decode(content)
    spans = dict(zip(widths, pairwise([0, *accumulate(widths.values())]), strict=True))
    for raw in (content, content if content.isascii() else text.encode("cp932", "replace")):
        if len(raw) == CONTENT_BYTES:
            return {name: decode(raw[start:end]) for name, (start, end) in spans.items()}
    return {name: text.expandtabs()[start:end] for name, (start, end) in spans.items()}


def split_antenna(text: str) -> tuple[str, str]:
    """Split off an antenna's 20 columns. A radome that is too far right is moved back."""
    long_suffix = _LONG_SUFFIX.match(text)
    if long_suffix and long_suffix.start(1) < ANTENNA_WIDTH < long_suffix.end():
        return long_suffix[0], text[long_suffix.end() :]
    is_in_place = text[MODEL_WIDTH : MODEL_WIDTH + 1].strip()
    stray = None if is_in_place else _STRAY_RADOME.match(text)
    if stray and len(stray[1]) <= MODEL_WIDTH < stray.start(2):
        is_apart = stray.start(2) >= ANTENNA_WIDTH  # where a serial number may stand too
        is_radome = re.match(r"(?i)[A-Z]{3}[A-Z\d]?( |$)", text[stray.start(2) :])
        if is_radome or not is_apart:
            return f"{stray[1]:{MODEL_WIDTH}}{stray[2]}", text[stray.end() :]
    return text[:ANTENNA_WIDTH], text[ANTENNA_WIDTH:]


def in_ascii(text: str, width: int) -> str:
    """Convert to ASCII, because some readers count columns in bytes and others in characters."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join((c if c.isascii() else "?") if c.isprintable() else " " for c in letters)[:width]


def station_id(marker: str) -> str:
    """Four characters, by which other software tells stations apart.

    A longer name is hashed, not cut: BM-101 and BM-102 must not become one station.
    """
    name = short_name(unicodedata.normalize("NFKC", marker).strip()) or "SITE"
    if re.fullmatch("[0-9A-Z]{1,4}", name):
        return name.rjust(4, "0")
    digest = zlib.crc32(name.encode(errors="replace"))
    return "".join(_ALPHABET[digest // 36**place % 36] for place in range(4))


def spelling_comments(field: str, text: str) -> Iterator[str]:
    """Comments that store, quoted as in a URL, a text that its field cannot hold."""
    spelt = quote(text[:_LONGEST_TEXT], safe="", errors="replace")
    for start in range(0, len(spelt), _SPELLING_WIDTH):
        yield f"UTF-8 {field} {spelt[start : start + _SPELLING_WIDTH]}"


def spelt_in_comments(lines: list[bytes]) -> dict[str, str]:
    """The inverse of `spelling_comments`, by field."""
    spelt: dict[str, str] = {}
    for match in filter(None, map(_SPELLING.match, lines)):
        spelt[match[1].decode()] = spelt.get(match[1].decode(), "") + decode(match[2])
    return {field: unquote(text) for field, text in spelt.items()}
