"""The secret that gives a browser access."""

from __future__ import annotations

import hashlib
import hmac
import re
import secrets
from pathlib import Path

from drivers.disk import write_atomically
from processing.basics.errors import HyokoError
from processing.basics.text import Text

_SECRET_BYTES = 16
_SECRET = re.compile(rb"[A-Za-z0-9_-]{22,128}")
_DAMAGED = Text(
    "{path} cannot be read as a pairing secret. Delete it, and a new one is made.",
    "{path} から接続用の鍵を読み取れません。このファイルを削除すると、新しい鍵が作られます。",
)


class BrowserPairing:
    """With a file, the secret survives a restart, and a running server sees a renewal."""

    def __init__(self, path: Path | None = None, *, renew: bool = False) -> None:
        self._path = path
        self._secret_in_memory = ""
        if renew or path is None or not path.exists():
            self.renew()
        elif not self.secret:
            raise HyokoError(_DAMAGED.format(path=path))

    @property
    def secret(self) -> str:
        """The secret is empty while the file is unreadable, and then no browser has access."""
        if self._path is None:
            return self._secret_in_memory
        try:
            stored = self._path.read_bytes().strip()
        except OSError:
            return ""
        return stored.decode("ascii") if _SECRET.fullmatch(stored) else ""

    def renew(self) -> None:
        """Make a new secret. Every browser must pair again."""
        self._secret_in_memory = secrets.token_urlsafe(_SECRET_BYTES)
        if self._path is not None:
            write_atomically(self._path, f"{self._secret_in_memory}\n".encode("ascii"), mode=0o660)

    def matches_secret(self, offered: str) -> bool:
        secret = self.secret
        return bool(secret) and hmac.compare_digest(secret.encode(), offered.encode())

    @property
    def cookie_name(self) -> str:
        """The name is unique, because cookies ignore ports and all Pi hotspots have one address."""
        return f"hyoko-{hashlib.sha256(self.secret.encode()).hexdigest()[:8]}"
