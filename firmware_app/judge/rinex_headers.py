"""Reads the set-up from a session's RINEX headers, before its record overrides them."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from processing.basics.errors import HyokoError
from processing.formats.archives.unpack import unpack_files
from processing.formats.rinex.header import FIRST_LABEL
from processing.formats.rinex.observations import read_rinex_observations
from processing.formats.selection import Selection
from processing.gnss.observations import Station

_LAST_LABEL = b"END OF HEADER"
_LONGEST_HEADER_BYTES = 1 << 22


def headers_of(paths: Iterable[Path]) -> tuple[Station, ...]:
    """Return the distinct headers. An unreadable file is skipped here; its baselines report it."""
    headers: dict[Station, None] = {}
    for path in paths:
        with suppress(HyokoError, OSError):
            state = path.stat()
            headers |= dict.fromkeys(_headers(path, state.st_size, state.st_mtime_ns))
    return tuple(headers)


@lru_cache(maxsize=4096)
def _headers(path: Path, *_state: int) -> list[Station]:
    headers = []
    for source in unpack_files([path], []):
        if FIRST_LABEL in source.head[:1000] and b"OBSERVATION" in source.head[:1000].upper():
            text = b""
            for chunk in source.chunks():
                text += chunk
                if _LAST_LABEL in text or len(text) > _LONGEST_HEADER_BYTES:
                    break
            header_only = replace(
                source, head=b"".join(text.partition(_LAST_LABEL)[:2]) + b"\n", rest=()
            )
            headers.append(read_rinex_observations(header_only, Selection())[0].station)
    return headers
