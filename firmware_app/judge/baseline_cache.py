"""Caches solved baselines as JSON, keyed by the checksum of all their inputs."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from drivers.disk import write_atomically
from firmware_app.version import source_sha256
from processing.baseline.result import Baseline
from processing.basics.errors import HyokoError
from processing.basics.json_values import from_json, to_json

CACHE = "cache"
_MOST_BYTES = 10_000_000


class BaselineCache:
    """If an entry is damaged or cannot be written, the baseline is solved again."""

    def __init__(self, job_folder: Path, inputs: object) -> None:
        self._key = _checksum([solver_checksum(), to_json(inputs)])
        self._path = job_folder / CACHE / f"{self._key[:32]}.json"

    def read(self) -> Baseline | None:
        with suppress(OSError, ValueError, KeyError, TypeError, RecursionError, HyokoError):
            with self._path.open("rb") as file:
                stored = json.loads(file.read(_MOST_BYTES))
            if stored["sha256"] == _checksum([self._key, stored["baseline"]]):
                return from_json(Baseline, stored["baseline"], str(self._path))
        return None

    def write(self, baseline: Baseline) -> None:
        plain = to_json(baseline)
        stored = {"sha256": _checksum([self._key, plain]), "baseline": plain}
        with suppress(OSError):
            write_atomically(self._path, json.dumps(stored).encode())


def _checksum(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def solver_checksum() -> str:
    """Return the whole program's checksum, because code in many folders affects a baseline."""
    return source_sha256()
