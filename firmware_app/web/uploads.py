"""Saves the files that a browser uploads."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from werkzeug.datastructures import FileStorage

from firmware_app.sync.manifest import safe_name

_PREFIX = ".upload-"


def plain_name(sent: str) -> str:
    """Return the last part of a name, safe for any file system.

    Japanese and the suffix are kept.
    """
    return safe_name(re.split(r"[/\\]", sent)[-1])


@contextmanager
def saved_uploads(files: Sequence[FileStorage], under: Path | None = None) -> Iterator[list[Path]]:
    """Save the files under their own names in a temporary folder, and yield their paths."""
    with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=under) as folder:
        paths: list[Path] = []
        for file in files:
            if file.filename:  # a form sends one without a name when nothing was chosen
                path = Path(folder, plain_name(file.filename))
                while path.exists():
                    path = path.with_name(f"{len(paths)}-{path.name}")
                file.save(path)
                file.close()
                paths.append(path)
        yield paths


def clear_leftovers(under: Path) -> None:
    """Delete the uploads that a power cut interrupted."""
    for folder in under.glob(f"{_PREFIX}*"):
        shutil.rmtree(folder, ignore_errors=True)
