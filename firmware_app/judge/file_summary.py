"""Summarises a data file. The summary is cached, because it needs the whole file to be read."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from drivers.disk import sha256_of, write_atomically
from firmware_app.book.session_data import whole_second
from firmware_app.judge.baseline_cache import CACHE, solver_checksum
from processing.baseline.station.model import SOLVING_INTERVAL_S
from processing.basics.errors import HyokoError
from processing.basics.json_values import from_json, to_json
from processing.formats.load import load_contents
from processing.formats.selection import Selection
from processing.gnss.observations import Station
from processing.gnss.time import Span


@dataclass(frozen=True)
class FileSummary:
    sha256: str
    station: Station
    span: Span | None  # of its observations, in whole seconds
    has_navigation: bool


def summarise_file(root: Path, path: Path) -> FileSummary:
    """The summary is cached under `root`."""
    state = path.stat()
    return _cached_summary(root, path, state.st_size, state.st_mtime_ns)


@lru_cache(maxsize=2048)
def _cached_summary(root: Path, path: Path, *_state: int) -> FileSummary:
    sha256 = sha256_of(path)
    key = hashlib.sha256((solver_checksum() + sha256).encode()).hexdigest()
    cache_file = root / CACHE / "files" / f"{key[:32]}.json"
    with suppress(OSError, ValueError, RecursionError, HyokoError):
        return from_json(FileSummary, json.loads(cache_file.read_bytes()), str(cache_file))
    contents = load_contents([path], Selection(SOLVING_INTERVAL_S))
    epoch_ns = whole_second(contents.observations.epoch_ns).tolist()
    span = (epoch_ns[0], epoch_ns[-1]) if epoch_ns else None
    summary = FileSummary(
        sha256, contents.observations.station, span, bool(len(contents.navigation))
    )
    with suppress(OSError):
        write_atomically(cache_file, json.dumps(to_json(summary)).encode())
    return summary
