"""Runs a sync, most urgent first: running sessions, plans, partners, GEONET, finished sessions."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime

from drivers.disk import make_folder
from drivers.locks import locked
from drivers.remote import LinkError, Remote
from firmware_app.book.field_book import FieldBook
from firmware_app.folder import DataFolder
from firmware_app.raw_log.read import segments_covering
from firmware_app.recorder.status import read_status
from firmware_app.settings import load_settings
from firmware_app.sync.cloned_cards import rename_if_name_shared
from firmware_app.sync.comparison_files import fetch_comparison_files
from firmware_app.sync.fetch import FollowedJobs, fetch_partner
from firmware_app.sync.fetch_plans import fetch_pictures, fetch_plans
from firmware_app.sync.geonet import fetch_from_gsi, fetch_from_office
from firmware_app.sync.inbox import inbox_jobs, sessions_by_job
from firmware_app.sync.network_date import give_network_date
from firmware_app.sync.office_folder import office_id, open_remote
from firmware_app.sync.outbox import is_at_an_office
from firmware_app.sync.receipts import SyncReceipts, verified_segments
from firmware_app.sync.report import SyncReport, UnsentSession
from firmware_app.sync.send import Sender, SyncProgress
from firmware_app.sync.synced_folder import sessions_at
from firmware_app.sync.unreadable import noting_unreadable
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.time import from_datetime

__all__ = [
    "SyncBusyError",
    "SyncReport",
    "UnsentSession",
    "open_remote",
    "sync",
    "unsent_sessions",
    "verified_segments",
]

# This many of the latest sessions are checked again at the office and get partners' data.
RECENT_SESSIONS = 3

_BUSY = Text("Another sync of {root} is running.", "{root} は別の同期を実行中です。")
_NO_OFFICE = Text(
    "No office is set. Name a folder or a server with --to, adding --init the first time. "
    "To sync without naming it, write in {path}:\n"
    '[sync]\nto = "/media/stick"  # or "sftp://user@host/path"',
    "同期先が設定されていません。--to でフォルダかサーバーを指定します（初回は --init も）。"
    "毎回の指定を省くには、{path} に次のように書いてください。\n"
    '[sync]\nto = "/media/stick"  # または "sftp://user@host/path"',
)


class SyncBusyError(HyokoError):
    """Another sync of the same data folder is running."""


def sync(
    folder: DataFolder,
    remote: Remote | None = None,
    progress: SyncProgress | None = None,
    *,
    verify: bool = False,
    unattended: bool = False,
    now_ns: int | None = None,
) -> SyncReport:
    """Sync with `remote`, else with the office of the settings, and with GEONET if it is set up.

    HyokoError means that nothing could be done. Other errors are in the report's `problems`.
    `verify` reads back everything that was ever sent. `unattended`, for the timer, reduces requests
    to GEONET's server. `now_ns` decides which GEONET hours should exist.
    """
    give_network_date(folder, now_ns)
    settings = load_settings(folder)
    if remote is None and not settings.sync.to and not settings.geonet.enabled:
        raise HyokoError(_NO_OFFICE.format(path=folder.settings))
    report = SyncReport()
    with sync_lock(folder), ExitStack() as stack:
        if remote is None and settings.sync.to:
            with report.collecting_errors(even_offline=True):
                remote = stack.enter_context(open_remote(settings.sync.to, settings))
            if remote is None and not settings.geonet.enabled:
                raise HyokoError(report.problems[0])
        book, receipts = FieldBook(folder), SyncReceipts.load(folder)
        stack.callback(receipts.save, folder)
        sessions, now_ns = book.sessions(), now_ns or _now_ns(folder)
        sender = None
        if remote is not None:
            report.office, office = remote.address, office_id(remote)
            sender = Sender(
                folder, remote, office, sessions, receipts, report, progress or _no_progress, verify
            )
            if not _exchange_urgent(sender, book, now_ns):
                sender = None
        gsi = None
        if settings.geonet.enabled:
            with report.collecting_errors(even_offline=True):
                recent = sessions[-RECENT_SESSIONS:]
                fetch_from_gsi(folder, settings, recent, now_ns, report, unattended=unattended)
                gsi = settings
        reached = sender.remote if sender else None
        with report.collecting_errors():
            for of_job, own in sessions_by_job(folder, sessions).items():
                if own and own[-1] is sessions[-1]:
                    fetch_comparison_files(
                        of_job, reached, gsi, own, now_ns, report, unattended=unattended
                    )
        if sender and _send_bundles(sender):
            fetch_pictures(folder, sender.remote, report)
    report.unsent = unsent_sessions(folder)
    return report


def unsent_sessions(folder: DataFolder) -> list[UnsentSession]:
    """The sessions whose complete bundle, with the current entry, is not at any office."""
    receipts = SyncReceipts.load(folder)
    lacking = []
    for record in FieldBook(folder).sessions():
        running = record.end_ns is None
        if is_at_an_office(folder, record):
            continue
        segments = [] if running else segments_covering(folder, record.start_ns, record.end_ns)
        size = sum(s.size_bytes for s in segments if s.path.name not in receipts.segments)
        lacking.append(UnsentSession(record.id, record.name, record.point, running, size))
    return lacking


def _exchange_urgent(sender: Sender, book: FieldBook, now_ns: int) -> bool:
    """Send running sessions, then fetch. Return False if the link has dropped."""
    folder, remote, report = sender.folder, sender.remote, sender.report
    recent = sender.sessions[-RECENT_SESSIONS:]
    try:
        for record in reversed(recent):
            with report.collecting_errors():
                sender.send_piece(record)
        with report.collecting_errors():
            fetch_plans(folder, remote, report, {page.record.job_id for page in book.pages()})
        with report.collecting_errors():
            # A cloned card may use our device name, so compare sessions and not names.
            ours, stores = {page.record.id for page in book.pages()}, sessions_at(remote)
            places = [place for place in stores if place.partition("/")[2] not in ours]
            report.notes += rename_if_name_shared(book, places)
            ids = frozenset(each.job_id for each in sessions_by_job(folder, recent) if each.job_id)
            jobs, receipts = FollowedJobs(inbox_jobs(folder), ids), sender.receipts
            if report.plan_changed or receipts.jobs != sorted(ids):
                receipts.partners.clear()  # sessions that were skipped may be needed now
                receipts.jobs = sorted(ids)
            for done, place in enumerate(places):
                sender.progress(place, done, len(places))
                with report.collecting_errors(), noting_unreadable(folder, place):
                    fetch_partner(
                        folder, remote, place, recent, receipts, report, jobs, stores[place]
                    )
        with report.collecting_errors():
            fetch_from_office(folder, remote, recent, now_ns, report)
    except LinkError as error:
        report.problems.append(error.text)
        return False
    return True


def _send_bundles(sender: Sender) -> bool:
    """Return False if the link has dropped."""
    with sender.report.collecting_errors(even_offline=True):
        for age, record in enumerate(reversed(sender.sessions)):
            if record.end_ns is not None:
                with sender.report.collecting_errors():
                    sender.send_bundle(record, recent=age < RECENT_SESSIONS)
        return True
    return False


def _no_progress(label: str, done: float, total: float) -> None:
    pass


def _now_ns(folder: DataFolder) -> int:
    """Prefer the receiver's time, because a Pi has no real-time clock."""
    status = read_status(folder)
    return (status and status.now_ns) or from_datetime(datetime.now(UTC))


@contextmanager
def sync_lock(folder: DataFolder) -> Iterator[None]:
    make_folder(folder.outbox)
    with locked(folder.outbox, 0) as held:
        if not held:
            raise SyncBusyError(_BUSY.format(root=folder.root))
        yield
