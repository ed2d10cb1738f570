"""Runs the recorder in a thread, for the demo and the practice day."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from firmware_app.folder import DataFolder
from firmware_app.recorder.run import Recorder


@contextmanager
def recording(folder: DataFolder, port: Path | None = None, **options: Any) -> Iterator[None]:
    """On exit, all data is on the disk, or the error that stopped the recorder is raised."""
    recorder = Recorder(folder, port, wait=True, **options)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(recorder.run)
        try:
            yield
        finally:
            recorder.stop()
            running.result()
