"""Background threads that keep the verdict up to date and sync the data that it needs.

A screen only reads the attributes here, so it never waits for a solution or a network.
"""

from __future__ import annotations

import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from drivers.disk import make_folder
from firmware_app.book.field_book import BookPage, FieldBook
from firmware_app.folder import DataFolder
from firmware_app.onsite.background.receiver_tracker import ReceiverTracker, fix_at
from firmware_app.onsite.background.worker_process import InlineWorker, WorkerProcess
from firmware_app.onsite.computation.station_solver import antenna_table
from firmware_app.onsite.entry.jma_weather import WeatherEvidence, weather_evidence
from firmware_app.onsite.entry.start_and_end import ReceiverLocation, is_logging, locate
from firmware_app.onsite.error_messages import crew_error_text
from firmware_app.onsite.forecast.report import SkyReport
from firmware_app.onsite.forecast.run import forecast_current_set_up
from firmware_app.onsite.plan_points import plan_of
from firmware_app.onsite.verdict.assessment import Assessment, assess
from firmware_app.onsite.verdict.baseline_verdict import Outlook
from firmware_app.recorder.status import RecorderStatus, read_status
from firmware_app.settings import load_settings
from firmware_app.sync.inbox import (
    chosen_job_id,
    current_job,
    for_session,
    inbox_jobs,
    save_chosen_job_id,
)
from firmware_app.sync.report import SyncReport, UnsentSession
from firmware_app.sync.run import SyncBusyError, open_remote, sync, unsent_sessions
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.formats.antennas.table import AntennaTable
from processing.gnss.geodesy import to_geodetic
from processing.gnss.time import SECOND_NS, to_jst
from processing.network.plan.crew_plan import Plan
from processing.session.record import SessionRecord

SYNC_EVERY_S = 300.0

_POLL_S = 0.25
_BUSY_S = 2.0
_ASSESS_EVERY_S = 30.0  # even without a new epoch, because the sync timer may have brought data
_WAITING_SYNC_FACTOR = 5  # sync this many times as often when the crew waits only for a sync

_CHECKING = Text("Checking…", "点検しています…")
_NOT_RECORDING = Text("NOT RECORDING", "記録できていません")
_NO_RECORDER = Text(
    "The recorder is not running. Start it here, or run: hyoko record",
    "記録プログラムが動いていません。ここで起動するか、hyoko record を実行してください。",
)
_STOPPED_AT_ONCE = Text("The recorder stopped: {why}", "記録プログラムが停止しました：{why}")


@dataclass(frozen=True)
class SyncState:
    is_set: bool = False  # whether the settings name an office or GEONET
    progress: tuple[str, float, float] | None = None  # while it runs
    report: SyncReport | None = None  # of the last sync
    problems: tuple[Text, ...] = ()
    unsent: tuple[UnsentSession, ...] = ()
    ended_s: float | None = None  # on the monotonic clock


@dataclass(frozen=True)
class WatcherOptions:
    port: Path | None = None  # for a recorder that is started from the screen
    partner_files: Sequence[Path] = ()
    antenna_tables: Sequence[Path] = ()
    sync_every_s: float = SYNC_EVERY_S


@dataclass
class _WatchedSession:
    """The watched session. Its results are stored here, so an outdated one is never shown."""

    page: BookPage | None = None
    assessment: Assessment | None = None
    trouble: Text = NO_TEXT
    outdated: threading.Event = field(default_factory=threading.Event)


class SessionWatcher:
    """A context manager. Leaving it stops the checking and syncing, never the recorder."""

    def __init__(
        self, folder: DataFolder, options: WatcherOptions, worker: InlineWorker | None = None
    ) -> None:
        """Without `worker`, the checks run in a process of their own."""
        self.folder, self.options = folder, options
        self._read_plans()
        self.book = FieldBook(folder, self.plan.limits)
        self.repairs = self.book.repairs()
        self.antennas: AntennaTable | None = None
        self.status: RecorderStatus | None = read_status(folder)
        self.location: ReceiverLocation | None = None
        self.sky_report: SkyReport | None = None
        self.sync = SyncState()
        self._subject, self._worker = _WatchedSession(), worker or WorkerProcess()
        self._closed, self._sync_wanted = threading.Event(), threading.Event()
        self._entered, self._reloading = threading.Event(), threading.Lock()
        self._sync_address = ""
        self.tracker = ReceiverTracker(lambda time_ns: self._worker.call(fix_at, folder, time_ns))

    def __enter__(self) -> SessionWatcher:
        self._update_unsent()
        # Daemons, because a sync may be cut off anywhere and a dead link must not delay Quit.
        for loop in (self._status_loop, self._assess_loop, self._sync_loop):
            threading.Thread(target=loop, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._worker.close()

    @property
    def assessment(self) -> Assessment | None:
        return self._subject.assessment

    @property
    def session_id(self) -> str | None:
        return self._subject.page.record.id if self._subject.page else None

    def follow(self, page: BookPage | None) -> None:
        """Assess this session; with None, only keep track of where the receiver is.

        The previous verdict is kept, unless a new entry may change it.
        """
        if page:
            page = replace(page, record=page.record.without_form_entries())
        if page != self._subject.page:
            self._subject = _WatchedSession(page)
        self._subject.outdated.set()
        self._entered.set()

    def choose_job(self, job_id: str) -> None:
        """Make this the job of `plan` and of the next set-up, on every screen."""
        if job_id != chosen_job_id(self.folder):
            save_chosen_job_id(self.folder, job_id)
            self._reload_inbox()

    def plan_for(self, record: SessionRecord) -> Plan:
        """The plan of this session's job, which may not be the current one."""
        folder = for_session(self.folder, record, self.jobs)
        return self.plan if self.job and self.job.id == folder.job_id else plan_of(folder)[0]

    def antennas_for(self, record: SessionRecord) -> AntennaTable | None:
        folder = for_session(self.folder, record, self.jobs)
        if self.job is None or self.job.id == folder.job_id:
            return self.antennas
        with suppress(HyokoError, OSError):
            return antenna_table(folder, self.options.antenna_tables)
        return None

    def sync_now(self, address: str = "") -> None:
        """Sync with the office in the settings, or this time only with the one at `address`."""
        self._sync_address = address
        self._sync_wanted.set()

    def weather(self) -> WeatherEvidence:
        """Return JMA's reports. Blocks for a few seconds if JMA is enabled and does not answer."""
        planned = self.plan.points[:1]
        place: Sequence[float | None] = [None, None]
        if self.location:
            place = to_geodetic(self.location.xyz_m)
        elif planned:  # near enough for the distance to a typhoon
            place = planned[0].latitude_deg, planned[0].longitude_deg
        now_ns = self.status.now_ns if self.status else None
        now = to_jst(now_ns) if now_ns else None  # a Pi has no clock but the receiver
        return weather_evidence(load_settings(self.folder), place[0], place[1], now=now)

    def headline(self, *, logging_here: bool) -> tuple[Outlook | None, Text]:
        assessment = self.assessment
        if assessment and assessment.may_end:
            return assessment.outlook, assessment.headline
        if logging_here and not is_logging(self.status):
            return Outlook.FAIL, _NOT_RECORDING
        return (assessment.outlook, assessment.headline) if assessment else (None, _CHECKING)

    def alarms(self, *, logging_here: bool) -> list[Text]:
        """Return the current alarms. Before a session, they include a full SD card."""
        alarms, status = [self._subject.trouble, *self.repairs], self.status
        if self._subject.page is None:
            alarms += self._plan_errors
        if logging_here and status is None:
            alarms.insert(0, _NO_RECORDER)
        elif logging_here and status:
            unexplained = not status.recording and not status.alarms
            alarms[:0] = [status.state.label] if unexplained else status.alarms
        return list(filter(None, alarms))

    def start_recorder(self) -> None:
        """Start it in its own process session, so it outlives the screen and the SSH connection."""
        make_folder(self.folder.root)
        log = self.folder.root / "recorder.log"
        command = [sys.executable, "-P", "-m", "firmware_app", "record"]
        command += ["--data", str(self.folder.root.absolute())]
        if self.options.port:
            command += ["--wait", "--port", str(self.options.port)]
        with log.open("wb") as output:
            child = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        threading.Thread(target=child.wait, daemon=True).start()
        while (status := read_status(self.folder)) is None:
            if child.poll() is not None:
                raise HyokoError(
                    _STOPPED_AT_ONCE.format(why=log.read_text(errors="replace")[-300:])
                )
            time.sleep(_POLL_S)
        self.status = status

    def _status_loop(self) -> None:
        while not self._closed.wait(_POLL_S):
            with suppress(OSError):
                self.status = read_status(self.folder)
                if chosen_job_id(self.folder) != self._chosen_id:  # on another screen
                    self._reload_inbox()

    def _assess_loop(self) -> None:
        while not self._closed.is_set():
            watched, epoch, began_s = self._subject, self._epoch(), time.monotonic()
            watched.outdated.clear()
            try:
                self._assess(watched)
                watched.trouble = NO_TEXT
            except (HyokoError, OSError) as error:
                watched.assessment, watched.trouble = None, crew_error_text(error)
            if self.status or watched.page:
                self._forecast_sky()
            pause_end_s = 2 * time.monotonic() - began_s  # pause for as long as the work took
            while not self._closed.wait(_POLL_S / 5) and watched is self._subject:
                now_s = time.monotonic()
                is_due = now_s > pause_end_s + (0 if self._epoch() != epoch else _ASSESS_EVERY_S)
                if is_due or watched.outdated.is_set():  # an entry or a sync does not wait
                    break

    def _assess(self, watched: _WatchedSession) -> None:
        if watched.page is None:
            self.location = self._worker.call(locate, self.folder) if self.status else None
            return
        watched.assessment = self._worker.call(
            assess,
            self.folder,
            self.book.page(watched.page.record.id).record,
            partner_files=self.options.partner_files,
            antenna_tables=self.options.antenna_tables,
        )

    def _forecast_sky(self) -> None:
        """It follows the verdict and is no part of it."""
        try:
            self.sky_report = self._worker.call(forecast_current_set_up, self.folder)
        except (HyokoError, OSError) as error:
            self.sky_report = SkyReport.of_error(crew_error_text(error))

    def _epoch(self) -> int:
        """The number of the last 30 s epoch on the card, but not beyond the session's end."""
        status, page = self.status, self._subject.page
        last_ns = (status and status.on_disk_ns) or 0
        if page and page.record.end_ns is not None:
            last_ns = min(last_ns, page.record.end_ns)
        return last_ns // (self.plan.limits.interval_s * SECOND_NS)

    def _sync_loop(self) -> None:
        """Sync at the start for the plan, then while a session is shown or anything is unsent.

        A new entry is sent at once, because the crew switches off soon after its last entry.
        """
        self._reload_inbox()
        while not self._closed.is_set():
            asked, entered = self._sync_wanted.wait(_POLL_S), self._entered.is_set()
            if entered:
                self._entered.clear()
                self._update_unsent()
            if asked or self._is_sync_due(entered=entered):
                self._sync_wanted.clear()
                address, self._sync_address = self._sync_address, ""
                self._sync(address, unattended=not asked)

    def _is_sync_due(self, *, entered: bool) -> bool:
        state, assessment = self.sync, self.assessment
        if not state.is_set or state.ended_s is None:
            return state.is_set
        waiting = assessment and assessment.is_waiting
        due_s = state.ended_s + self.options.sync_every_s / (_WAITING_SYNC_FACTOR if waiting else 1)
        return bool(state.unsent or self._subject.page) and (entered or time.monotonic() >= due_s)

    def _sync(self, address: str, *, unattended: bool) -> None:
        def progress(label: str, done: float, total: float) -> None:
            self.sync = replace(self.sync, progress=(label, done, total))

        progress("", 0, 1)
        try:
            with ExitStack() as stack:
                remote = open_remote(address, load_settings(self.folder)) if address else None
                office = remote and stack.enter_context(remote)
                report = sync(self.folder, office, progress, unattended=unattended)
            state = SyncState(report=report, problems=tuple(map(crew_error_text, report.problems)))
        except SyncBusyError:  # another screen or the timer is syncing, and may miss this entry
            self.sync = replace(self.sync, progress=None)
            self._closed.wait(_BUSY_S)
            self._sync_address = address
            (self._entered if unattended else self._sync_wanted).set()
            return
        except (HyokoError, OSError) as error:
            state = SyncState(problems=(crew_error_text(error),))
        self._reload_inbox()
        self._subject.outdated.set()
        self._update_unsent(replace(state, ended_s=time.monotonic()))

    def _read_plans(self) -> None:
        self._chosen_id, self.jobs = chosen_job_id(self.folder), inbox_jobs(self.folder)
        self.job = current_job(self.folder, self.jobs)
        self.plan, self._plan_errors = plan_of(self.folder)

    def _reload_inbox(self) -> None:
        with self._reloading:
            self._read_plans()
            self.book.limits, antennas = self.plan.limits, None
            with suppress(HyokoError, OSError):  # the verdict says why there is no table
                antennas = antenna_table(self.folder, self.options.antenna_tables)
            self.antennas = antennas

    def _update_unsent(self, state: SyncState | None = None) -> None:
        state = state or self.sync
        try:
            state = replace(state, unsent=tuple(unsent_sessions(self.folder)))
            settings = load_settings(self.folder)
            self.sync = replace(state, is_set=bool(settings.sync.to) or settings.geonet.enabled)
        except (HyokoError, OSError) as error:
            self.sync = replace(state, problems=(crew_error_text(error),))
