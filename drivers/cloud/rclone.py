"""Runs rclone for the length of one sync, and sends it requests on loopback.

One process keeps its connection to the drive, where a process for each file would log in again.
No secret is on a command line, and rclone's own messages are never passed on: they quote URLs,
and those may hold a token.
"""

from __future__ import annotations

import base64
import hashlib
import http.client
import json
import os
import queue
import re
import secrets
import shutil
import subprocess
import threading
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

from drivers.disk import write_atomically
from drivers.remote import CHUNK_BYTES, LinkError
from processing.basics.text import Text

DRIVE = "cloud:"  # rclone's name for the drive, in the configuration that is written here

_LOOPBACK = "127.0.0.1"
_TRIES = 3
_START_TIMEOUT_S = 60
_SLOWEST_BYTES_PER_S = 1000
_OPTIONS = (
    *("--rc-serve", f"--rc-addr={_LOOPBACK}:0", "--ask-password=false"),
    *("--rc-server-read-timeout=24h", "--rc-server-write-timeout=24h"),
    "--ignore-times",  # or rclone would keep a damaged file of the same size
    *("--buffer-size=0", "--dropbox-chunk-size=8M"),  # a Pi may have only 512 MB
    "--dropbox-batch-mode=off",  # files are sent one at a time
    f"--low-level-retries={_TRIES}",
)

_NOT_INSTALLED = Text(
    "A cloud drive needs the program rclone, which is not installed. On a Pi, run the installer "
    "again. On the office's computer, name the drive's synced folder instead.",
    "クラウドドライブへの接続に必要な rclone がインストールされていません。本体ではインストーラーを"
    "実行し直してください。事務所のパソコンでは、ドライブと同期しているフォルダを指定します。",
)
_STOPPED = Text(
    "rclone, which connects to the cloud drive, stopped or does not answer. Sync again.",
    "クラウドドライブに接続する rclone が停止したか、応答しません。もう一度同期してください。",
)


@dataclass(frozen=True)
class CloudAccount:
    options: Mapping[str, str] = field(repr=False)  # by rclone's names; "pass" is in plain text
    config_file: Path  # rclone stores renewed tokens there
    timeout_s: float


class RcloneFailure(Exception):
    """`words` are for finding the cause. They must not be shown or logged."""

    def __init__(self, status: int, words: str) -> None:
        super().__init__(status)
        self.is_absent, self.words = status == http.HTTPStatus.NOT_FOUND, words


class RcloneProcess:
    def __init__(self, account: CloudAccount) -> None:
        program = shutil.which("rclone")
        if program is None:
            raise LinkError(_NOT_INSTALLED)
        _write_config(program, account)
        # rclone notices a dead link by itself. This longer limit is for a hung rclone.
        self._timeout_s = 4 * _TRIES * account.timeout_s
        # Other users of this computer can reach the port, but cannot read the environment.
        password = secrets.token_hex(16)
        self._authorization = "Basic " + base64.b64encode(f"hyoko:{password}".encode()).decode()
        timeouts = [f"--{name}={account.timeout_s:.3f}s" for name in ("timeout", "contimeout")]
        command = [program, "rcd", f"--config={account.config_file}", *_OPTIONS, *timeouts]
        if setpriv := shutil.which("setpriv"):  # so that rclone also ends if hyoko is killed
            command = [setpriv, "--pdeathsig=TERM", *command]
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env=_environment() | {"RCLONE_RC_USER": "hyoko", "RCLONE_RC_PASS": password},
        )
        try:
            self._port = self._wait_for_port()
        except BaseException:
            self.close()
            raise

    def call(self, operation: str, parameters: Mapping[str, object], upload_bytes: int = 0) -> Any:
        """Run one of rclone's `operations/` and return its answer."""
        timeout_s = self._timeout_s + upload_bytes / _SLOWEST_BYTES_PER_S
        body = json.dumps(parameters).encode()
        with self._request("POST", f"/operations/{operation}", body, timeout_s) as answer:
            return json.loads(answer.read())

    def download(self, path: str) -> Iterator[bytes]:
        with self._request("GET", quote(f"/[{DRIVE}]/{path}"), None, self._timeout_s) as answer:
            while chunk := answer.read(CHUNK_BYTES):
                yield chunk
            if answer.length:
                raise RcloneFailure(answer.status, "unexpected EOF")

    def close(self) -> None:
        self._process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self._process.kill()
        self._process.wait()

    def _wait_for_port(self) -> int:
        """Read the port from rclone's log, and discard the rest of the log."""
        ports: queue.SimpleQueue[int] = queue.SimpleQueue()
        log = self._process.stderr
        assert log is not None

        def read_log() -> None:
            with log:
                pattern = rb"Serving remote control on \[?http://[0-9.]+:([0-9]+)"
                found = next(filter(None, (re.search(pattern, line) for line in log)), None)
                ports.put(int(found[1]) if found else 0)
                while log.readline():
                    pass

        threading.Thread(target=read_log, name="rclone", daemon=True).start()
        with suppress(queue.Empty):
            if port := ports.get(timeout=_START_TIMEOUT_S):
                return port
        raise LinkError(_STOPPED)

    @contextmanager
    def _request(
        self, method: str, url: str, body: bytes | None, timeout_s: float
    ) -> Iterator[http.client.HTTPResponse]:
        headers = {"Authorization": self._authorization, "Content-Type": "application/json"}
        try:
            with closing(http.client.HTTPConnection(_LOOPBACK, self._port, timeout_s)) as link:
                link.request(method, url, body, headers)
                answer = link.getresponse()
                if answer.status != http.HTTPStatus.OK:
                    raise RcloneFailure(answer.status, _error_words(answer.read()))
                yield answer
        except (OSError, http.client.HTTPException):
            raise LinkError(_STOPPED) from None


def _error_words(content: bytes) -> str:
    with suppress(ValueError, LookupError, TypeError):
        return str(json.loads(content)["error"])
    return content.decode(errors="replace")


def _environment() -> dict[str, str]:
    """Leave out rclone's variables. They could make it log secrets, or do a dry run."""
    return {name: value for name, value in os.environ.items() if not name.startswith("RCLONE_")}


def _write_config(program: str, account: CloudAccount) -> None:
    """Write it only when the settings have changed, so that a renewed token is kept."""
    options = dict(account.options)
    digest = hashlib.sha256(json.dumps(options, sort_keys=True).encode()).hexdigest()
    with suppress(OSError):
        if digest.encode() in account.config_file.read_bytes():
            return
    if "pass" in options:
        options["pass"] = _obscured(program, options["pass"])
    lines = [f"{name} = {value}\n" for name, value in (options | {"hyoko": digest}).items()]
    content = f"[{DRIVE.removesuffix(':')}]\n{''.join(lines)}"
    write_atomically(account.config_file, content.encode(), mode=0o660)


def _obscured(program: str, password: str) -> str:
    """rclone reads a password only in this form of its own."""
    command = [program, "obscure", f"--config={os.devnull}", "-"]
    done = subprocess.run(command, input=password.encode(), capture_output=True, env=_environment())
    if done.returncode:
        raise LinkError(_STOPPED)
    return done.stdout.decode().strip()
