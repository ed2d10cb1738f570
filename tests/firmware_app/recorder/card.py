"""A card that can fill up, and that keeps through a power cut only what fsync promised.

`python -m tests.firmware_app.recorder.card CONTROL record ...` is `hyoko record` on such a
card, under a computer clock that the test sets.
"""

import errno
import json
import os
import re
import shutil
import sys
import time
from pathlib import Path

_SCRATCH_NAME = re.compile(r"/\.([^/]+)\.[0-9a-f]{8}\.tmp$")


class Card:
    """Its state is kept in the folder `control`, where another process can reach it."""

    def __init__(self, control):
        control.mkdir(exist_ok=True)
        self._ledger = control / "fsynced.jsonl"
        self._fault = control / "fault"
        self._clock = control / "clock"
        self._ledger.touch()

    def install(self, patch=setattr):
        pwrite, fsync = os.pwrite, os.fsync

        def failing_pwrite(descriptor, data, offset):
            if number := self._fault_number():
                pwrite(descriptor, data[: len(data) // 2], offset)
                raise OSError(number, os.strerror(number))
            return pwrite(descriptor, data, offset)

        def noted_fsync(descriptor):
            if number := self._fault_number():
                raise OSError(number, os.strerror(number))
            fsync(descriptor)
            path = Path(f"/proc/self/fd/{descriptor}").readlink()
            kept = [p.name for p in path.iterdir()] if path.is_dir() else os.fstat(descriptor)[6]
            with self._ledger.open("a") as ledger:
                ledger.write(json.dumps([_SCRATCH_NAME.sub(r"/\1", str(path)), kept]) + "\n")

        patch(os, "pwrite", failing_pwrite)
        patch(os, "fsync", noted_fsync)

    def install_clock(self):
        def now_ns():
            return int(self._clock.read_text() or 0) * 10**9 if self._clock.exists() else 0

        time.time_ns, time.time = now_ns, lambda: now_ns() / 1e9

    def set_clock(self, unix_s):
        self._clock.write_text(str(unix_s))

    def fail(self, number=errno.ENOSPC):
        self._fault.symlink_to(str(number))

    def clear_faults(self):
        self._fault.unlink()

    def surviving(self, root):
        """The size, after a power cut now, of each file under `root` that would still be there."""
        promised = dict(map(json.loads, self._ledger.read_text().splitlines()))
        sizes, folders = {}, [root.resolve()]
        while folders:
            folder = folders.pop()
            for path in (folder / name for name in promised.get(str(folder), ())):
                if path.is_dir():
                    folders.append(path)
                elif path.exists():
                    sizes[path] = promised.get(str(path), 0)
        return sizes

    def cut_power(self, root):
        sizes = self.surviving(root)
        for path in list(root.resolve().rglob("*")):
            if path in sizes:
                os.truncate(path, min(sizes[path], path.stat().st_size))
            elif path.is_file():
                path.unlink()
            elif path.is_dir() and not any(path in kept.parents for kept in sizes):
                shutil.rmtree(path)

    def _fault_number(self):
        try:
            return int(self._fault.readlink().name)
        except FileNotFoundError:
            return 0


if __name__ == "__main__":
    from firmware_app.cli.main import main

    card = Card(Path(sys.argv.pop(1)))
    card.install()
    card.install_clock()
    main()
