"""The demo's folder. A new run replaces an earlier demo, but never the user's own files."""

from __future__ import annotations

import hashlib
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from drivers.disk import write_atomically
from processing.basics.errors import HyokoError
from processing.basics.text import Text

_MARKER = ".hyoko-demo"
_NOT_OURS = Text(
    "{path} exists, and no demo made it. Choose another --folder.",
    "{path} は既にあり、デモが作ったものではありません。別の --folder を指定してください。",
)


@contextmanager
def fresh_demo_folder(root: Path, names: Sequence[str]) -> Iterator[Path | None]:
    """Yield the folder that a modified earlier demo was moved to, or None."""
    marker, backup = root / _MARKER, None
    present = [root / name for name in names if (root / name).exists()]
    if present and not marker.exists():
        raise HyokoError(_NOT_OURS.format(path=present[0]))
    if present and marker.read_bytes() == _fingerprint(root, names):
        for path in present:
            shutil.rmtree(path)
    elif present:
        backup = next(path for n in count(1) if not (path := root / f"earlier-{n}").exists())
        backup.mkdir()
        for path in present:
            path.rename(backup / path.name)
    write_atomically(marker, b"")
    try:
        yield backup
    finally:
        write_atomically(marker, _fingerprint(root, names))


def _fingerprint(root: Path, names: Sequence[str]) -> bytes:
    files = sorted(path for name in names for path in (root / name).rglob("*") if path.is_file())
    file_states = [
        (str(f.relative_to(root)), f.stat().st_size, f.stat().st_mtime_ns) for f in files
    ]
    return hashlib.sha256(repr(file_states).encode()).hexdigest().encode()
