"""The program's name, version and source checksum, as printed on forms and in files."""

from __future__ import annotations

import hashlib
from functools import cache
from pathlib import Path

from firmware_app import __version__

_ROOT = Path(__file__).resolve().parent.parent
_PACKAGES = ("drivers", "firmware_app", "processing")
# Only these count, so files left by Python, an editor or a file manager are ignored.
_SUFFIXES = (".py", ".css", ".csv", ".html", ".js", ".svg", ".tcss", ".toml", ".typ")
_DIGITS = 7  # RINEX has 20 characters for the whole name


def program_name() -> str:
    """Such as "hyoko 0.3.0+1a2b3c4". Any change of the source changes the part after the +."""
    return f"hyoko {__version__}+{source_sha256()[:_DIGITS]}"


@cache
def source_sha256(*folders: str) -> str:
    """Return the checksum of the whole program, or of some folders such as "processing/gnss".

    It is the same on every system and for every way of installing. It reads every file, so do not
    call it on import.
    """
    paths = {
        path.relative_to(_ROOT).as_posix(): path
        for folder in folders or _PACKAGES
        for path in (_ROOT / folder).rglob("*")
        if path.suffix in _SUFFIXES and not path.name.startswith(".")
    }
    digest = hashlib.sha256()
    for name in sorted(paths):
        content = paths[name].read_bytes().replace(b"\r\n", b"\n")
        digest.update(f"{name}\0{len(content)}\0".encode() + content)
    return digest.hexdigest()
