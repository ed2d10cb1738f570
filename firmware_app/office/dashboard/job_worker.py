"""One open job. A thread does its errands in turn, and computes again when its folder changes."""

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
from processing.basics.errors import HyokoError, error_text
from processing.basics.text import NO_TEXT, Text, text_of

_ASK_FOLDER_EVERY_S, _ASK_SERVER_EVERY_S = 15.0, 120.0
_WATCHED = ("*", "sessions/*/*/revisions/*", "imported/*/*", "*/manifest.json")

_READING = Text("Reading the job", "作業を読み込んでいます")
_NOT_DONE = Text("That could not be done", "実行できませんでした")
_OUR_FAULT = Text(
    "hyoko met a fault of its own. Its window has the details.",
    "hyoko の内部でエラーが起きました。詳細は hyoko のウィンドウにあります。",
)

_Marks = frozenset[tuple[str, int, int]]


class _Closed(BaseException):
    """Ends an errand at its next report of progress."""


@dataclass(frozen=True)
class JobActivity:
    label: Text
    share: float = 0.0  # done, from 0 to 1


class JobWorker:
    """Nothing is watched but when `look` is called, so a job that no page shows costs nothing."""

    def __init__(self, folder: Path, data: DataFolder) -> None:
        self.folder, self.data = folder, data  # the second has the settings for logging in
        self.status: JobStatus | None = None  # None until it has first been read
        self.activity: JobActivity | None = (
            None  # while there is one, `standing` may be out of date
        )
        self.outcome: ActionResult | None = None  # of the last errand
        self.office_trouble = NO_TEXT  # why no sessions can arrive
        self.version = 0  # grows whenever one of those changes, but for the activity's progress
        self._arrivals = AutoImporter(folder, data)
        self._marks: tuple[_Marks, _Marks] | None = None
        self._asked_s = -_ASK_SERVER_EVERY_S
        self._waiting: deque[Callable[[], None]] = deque()
        self._thread: threading.Thread | None = None
        self._lock = threading.RLock()
        self._closed = False

    def refresh(self) -> None:
        """Notices a saved table and, now and then, asks the office for new sessions."""
        with self._lock:
            if self.activity:
                return
            if self._marks != (self._folder_marks(), self._named_marks()):
                self.outcome = None  # what it said may no longer hold
                self.run(None)
            elif self.status and self.status.office and not self._thread:
                office = self.status.office
                every_s = _ASK_SERVER_EVERY_S if names_a_server(office) else _ASK_FOLDER_EVERY_S
                if time.monotonic() - self._asked_s >= every_s:
                    self._queue(lambda: self._ask_office(office))

    def run(self, action: JobAction | None) -> None:
        """After those that are waiting. The job is then read and computed again."""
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
                    self.version += self.activity is not None
                    self.activity = self._thread = None
                    return
                work = self._waiting.popleft()
            with suppress(_Closed):
                work()

    def _do(self, action: JobAction | None) -> None:
        if action:
            self.outcome = None
            try:
                self.outcome = action(self._report)
            except Exception as error:
                self.outcome = ActionResult("bad", _NOT_DONE, [_explained(error)])
        self._report(_READING, 0, 1)
        marks = self._folder_marks()  # first, so that a save during the reading is noticed
        try:
            self.status = read_job_status(self.folder, self._report)
        except Exception as error:
            self.status = JobStatus(self.folder, problem=_explained(error))
        self._marks = marks, self._named_marks()

    def _ask_office(self, office: str) -> None:
        """Quietly: only sessions that have come are worth a word."""
        trouble = NO_TEXT
        try:
            if arrived := self._arrivals.collect(office):
                self.outcome = arrived
                self.run(None)
        except Exception as error:
            trouble = _explained(error)
        self._asked_s = time.monotonic()
        if trouble != self.office_trouble:
            self.office_trouble = trouble
            self.version += 1

    def _report(self, label: Text | str, done: float, total: float) -> None:
        if self._closed:
            raise _Closed
        self.activity = JobActivity(text_of(label), done / total if total else 0.0)

    def _folder_marks(self) -> _Marks:
        with suppress(OSError):
            return _marks_of(path for pattern in _WATCHED for path in self.folder.glob(pattern))
        return frozenset()

    def _named_marks(self) -> _Marks:
        """Of the files that the job names, which may lie anywhere."""
        opened = self.status.opened if self.status else None
        return _marks_of(opened.files if opened else ())


def _marks_of(paths: Iterable[Path]) -> _Marks:
    """Name, size and time. Excel's ~$ files come and go with nothing saved."""
    marks = set()
    for path in paths:
        with suppress(OSError):
            if path.is_file() and not path.name.startswith(("~", ".")):
                status = path.stat()
                marks.add((str(path), status.st_size, status.st_mtime_ns))
    return frozenset(marks)


def _explained(error: Exception) -> Text:
    """The thread lives on after a fault of ours too, so that no old verdict stays up."""
    if isinstance(error, HyokoError | OSError):
        return error_text(error)
    logging.getLogger(__name__).error(error, exc_info=error)
    return _OUR_FAULT
