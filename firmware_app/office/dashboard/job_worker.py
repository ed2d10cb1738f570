"""Runs an open job's actions in a thread, and computes it again when its folder changes."""

from __future__ import annotations

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from drivers.remote import names_a_server
from firmware_app.folder import DataFolder
from firmware_app.office.dashboard.actions import ActionResult, JobAction
from firmware_app.office.dashboard.auto_import import AutoImporter
from firmware_app.office.dashboard.job_status import JobStatus, read_job_status
from firmware_app.office.tables.job_files import walk_job
from processing.basics.errors import HyokoError, error_text
from processing.basics.text import NO_TEXT, Text, text_of

_ASK_FOLDER_EVERY_S, _ASK_SERVER_EVERY_S = 15.0, 120.0
_WATCHED = ("sessions/*/*/revisions/*", "*/manifest.json")  # besides the user's files

_READING = Text("Reading the job", "作業を読み込んでいます")
_NOT_DONE = Text("That could not be done", "実行できませんでした")
_INTERNAL_ERROR = Text(
    "hyoko met a fault of its own. Its window has the details.",
    "hyoko の内部でエラーが起きました。詳細は hyoko のウィンドウにあります。",
)

_FileStates = frozenset[tuple[str, int, int]]


class _WorkerClosed(BaseException):
    """Raised to stop an action at its next progress report."""


@dataclass(frozen=True)
class JobActivity:
    label: Text
    share: float = 0.0  # done, from 0 to 1


class JobWorker:
    """Files are checked only in `refresh`, so a job that no page shows costs nothing."""

    def __init__(self, folder: Path, data: DataFolder) -> None:
        self.folder, self.data = folder, data  # `data` has the login settings
        self.status: JobStatus | None = None  # None until it has first been read
        self.activity: JobActivity | None = None  # while it is set, `status` may be out of date
        self.outcome: ActionResult | None = None  # of the last action
        self.office_error = NO_TEXT  # why no sessions can arrive
        self.version = 0  # increases when any of the above changes, except for progress
        self._importer = AutoImporter(folder, data)
        self._file_states: tuple[_FileStates, _FileStates] | None = None
        self._polled_s = -_ASK_SERVER_EVERY_S
        self._waiting: deque[Callable[[], None]] = deque()
        self._thread: threading.Thread | None = None
        self._lock = threading.RLock()
        self._closed = False

    def refresh(self) -> None:
        """Reload the job if a file has changed, and poll the office for new sessions."""
        with self._lock:
            if self.activity:
                return
            if self._file_states != (self._folder_states(), self._named_file_states()):
                self.outcome = None  # it may be out of date
                self.run(None)
            elif self.status and self.status.office and not self._thread:
                office = self.status.office
                every_s = _ASK_SERVER_EVERY_S if names_a_server(office) else _ASK_FOLDER_EVERY_S
                if time.monotonic() - self._polled_s >= every_s:
                    self._queue(lambda: self._poll_office(office))

    def run(self, action: JobAction | None) -> None:
        """Queue an action. After it has run, the job is read and computed again."""
        with self._lock:
            self.activity = self.activity or JobActivity(_READING)
            self.version += 1
            self._queue(lambda: self._do(action))

    def dismiss(self) -> None:
        self.outcome = None
        self.version += 1

    def wait(self) -> None:
        while thread := self._thread:
            thread.join()

    def close(self) -> None:
        self._closed = True
        self.wait()

    def _queue(self, work: Callable[[], None]) -> None:
        self._waiting.append(work)
        if self._thread is None:
            self._thread = threading.Thread(target=self._work, name="workbench", daemon=True)
            self._thread.start()

    def _work(self) -> None:
        while True:
            with self._lock:
                if self._closed or not self._waiting:
                    if self.activity is not None:
                        self.version += 1
                    self.activity = self._thread = None
                    return
                work = self._waiting.popleft()
            with suppress(_WorkerClosed):
                work()

    def _do(self, action: JobAction | None) -> None:
        if action:
            self.outcome = None
            try:
                self.outcome = action(self._report_progress)
            except Exception as error:
                self.outcome = ActionResult("bad", _NOT_DONE, [_error_message(error)])
        self._report_progress(_READING, 0, 1)
        folder_states = self._folder_states()  # first, so that a save during the reading is noticed
        try:
            self.status = read_job_status(self.folder, self._report_progress)
        except Exception as error:
            self.status = JobStatus(self.folder, problem=_error_message(error))
        self._file_states = folder_states, self._named_file_states()

    def _poll_office(self, office: str) -> None:
        """Poll in the background. A result is shown only if sessions have arrived."""
        problem = NO_TEXT
        try:
            if arrived := self._importer.collect(office):
                self.outcome = arrived
                self.run(None)
        except Exception as error:
            problem = _error_message(error)
        self._polled_s = time.monotonic()
        if problem != self.office_error:
            self.office_error = problem
            self.version += 1

    def _report_progress(self, label: Text | str, done: float, total: float) -> None:
        if self._closed:
            raise _WorkerClosed
        self.activity = JobActivity(text_of(label), done / total if total else 0.0)

    def _folder_states(self) -> _FileStates:
        with suppress(OSError):
            own = (path for pattern in _WATCHED for path in self.folder.glob(pattern))
            return _states_of((*walk_job(self.folder), *own))
        return frozenset()

    def _named_file_states(self) -> _FileStates:
        """Return the states of the files that the job names, which may be outside its folder."""
        opened = self.status.opened if self.status else None
        return _states_of(opened.files if opened else ())


def _states_of(paths: Iterable[Path]) -> _FileStates:
    """Return each file's name, size and time. Excel's ~$ files are skipped: they are no saves."""
    states = set()
    for path in paths:
        with suppress(OSError):
            if path.is_file() and not path.name.startswith(("~", ".")):
                status = path.stat()
                states.add((str(path), status.st_size, status.st_mtime_ns))
    return frozenset(states)


def _error_message(error: Exception) -> Text:
    """Internal errors are reported too, so the thread continues and no old verdict is shown."""
    if isinstance(error, HyokoError | OSError):
        return error_text(error)
    logging.getLogger(__name__).error(error, exc_info=error)
    return _INTERNAL_ERROR
