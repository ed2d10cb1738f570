"""A cloud drive: rclone's WebDAV server, and a synced folder that brings files badly."""

import os
import re
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from tests.support import peer

USER, PASSWORD = "crew", "hunter2 の鍵#%"

# How drives and file managers rename a file or a folder whose name is taken.
COPY_NAMES = (
    "{stem}-OFFICE-PC{suffix}",  # OneDrive
    "{stem}-事務所PC-2{suffix}",
    "{stem} (1){suffix}",  # Google Drive
    "{stem} (Sato's conflicted copy 2026-04-01){suffix}",  # Dropbox
    "{stem} (佐藤 の競合コピー 2026-04-01){suffix}",
    "{stem} (conflicted copy 2026-04-01 093000){suffix}",  # Nextcloud
    "{stem}.sync-conflict-20260401-093000-ABCDEFG{suffix}",  # Syncthing
    "{stem} - コピー{suffix}",  # Explorer
    "{stem}{suffix} のコピー",
    "Copy of {stem}{suffix}",
)


@contextmanager
def webdav(root, log):
    """Yields the port of `rclone serve webdav` on loopback."""
    command = [peer("rclone"), "serve", "webdav", root, "--addr=127.0.0.1:0"]
    command += ["--dir-cache-time=0s", f"--config={os.devnull}"]
    login = {"RCLONE_USER": USER, "RCLONE_PASS": PASSWORD}
    with (
        log.open("wb") as file,
        subprocess.Popen(command, stderr=file, env=os.environ | login) as server,
    ):
        try:
            deadline = time.monotonic() + 60
            while not (started := re.search(r"http://127.0.0.1:(\d+)/", log.read_text())):
                assert server.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.02)
            yield int(started[1])
        finally:
            server.terminate()


def set_up(data, folder, port, password=PASSWORD):
    data.mkdir(exist_ok=True)
    (data / "settings.toml").write_text(
        f'[sync]\nto = "cloud:{folder}"\n[cloud]\ntype = "webdav"\n'
        f"url = 'http://127.0.0.1:{port}'\nuser = '{USER}'\npassword = '{password}'\n",
        "utf-8",
    )


def copy_name(name, rng):
    return rng.choice(COPY_NAMES).format(stem=Path(name).stem, suffix=Path(name).suffix)


def deliver(office, synced, rng):
    """Copy an office in a random order, and yield after each step.

    Before it is whole, a file may be empty, half written or all zeros. It may end up whole only in
    a conflict copy, or in a copy of any folder above it. A copy may stay half written.
    """
    writes = []
    for path in sorted(path for path in office.rglob("*") if path.is_file()):
        content, parts = path.read_bytes(), list(path.relative_to(office).parts)
        stages = [b"", content[: len(content) // 2], bytes(len(content))]
        other = list(parts)
        level = rng.randrange(len(parts))
        other[level] = copy_name(parts[level], rng)
        if parts[0] != "sessions":  # one computer writes these, so their folders have no copies
            other = [*parts[:-1], copy_name(parts[-1], rng)]
        whole, spoilt = (other, parts) if rng.random() < 0.3 else (parts, other)
        if len(parts) == 1:
            whole, spoilt = parts, other
        early_s, late_s = sorted((rng.random(), rng.random()))
        writes += [(early_s, whole, rng.choice(stages)), (late_s, whole, content)]
        if rng.random() < 0.5:
            writes.append((rng.random(), spoilt, rng.choice([*stages, content])))
    for _, parts, content in sorted(writes):
        target = synced.joinpath(*parts)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)
        yield
