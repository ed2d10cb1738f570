"""Keeping the inbox supplied with the planned GEONET stations' files."""

from __future__ import annotations

import gzip
import io
import zlib
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.disk import write_atomically
from drivers.geonet import choose_files, day_folder, hours_of
from drivers.remote import LoginRefused, Remote
from firmware_app.folder import DataFolder
from firmware_app.sync.inbox import GEONET, read_plan
from firmware_app.sync.office import known_hosts_file
from firmware_app.sync.report import SyncReport
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.time import DAY_NS, HOUR_NS, SECOND_NS, to_jst
from processing.session.record import SessionRecord

if TYPE_CHECKING:
    from firmware_app.settings import Settings

LARGEST_FILE_BYTES = 64 << 20  # a whole day at 30 s is a few MB
LARGEST_UNPACKED_BYTES = 512 << 20
# How long after its hour has ended a file may still be on its way.
PUBLICATION_DELAY_NS = 3 * HOUR_NS
_LONGEST_NS = 2 * DAY_NS  # of a session that nobody has ended, and of waiting for a file

_NOT_YET = Text(
    "GEONET {station}: the data from {time} JST is not published yet.",
    "電子基準点 {station}：{time} からのデータはまだ公開されていません。",
)
_ABSENT = Text(
    "GEONET {station}: {count} h of data are absent, the first from {time} JST.",
    "電子基準点 {station}：{time} 以降、{count} 時間分のデータがありません。",
)
_WORKING = Text(
    "GEONET {station} is working: it has data up to {time} JST.",
    "電子基準点 {station} は稼働中です（{time} までのデータがあります）。",
)
_SILENT = Text(
    "GEONET {station} may be down: it has no data after {time} JST.",
    "電子基準点 {station} は停止している可能性があります（{time} 以降のデータがありません）。",
)
_GIVEN_UP = Text(
    "GEONET refused the password in {path}. Correct it, or sync by hand to try again.",
    "GEONET が {path} のパスワードを受け付けませんでした。設定を直すか、手動で同期してください。",
)
_REFUSED = Text(
    "{path} is damaged or too large, and has been refused.",
    "{path} は破損しているか大きすぎるため、受け付けませんでした。",
)


def fetch_from_office(
    folder: DataFolder,
    remote: Remote,
    sessions: Sequence[SessionRecord],
    now_ns: int,
    report: SyncReport,
) -> None:
    """What someone has put in the `geonet` folder of the office or the stick."""
    files, cache = _GeonetFiles(remote, GEONET), folder.inbox / GEONET
    for station, hours in _wanted_hours(folder, sessions, now_ns).items():
        files.fetch(cache, station, hours, report)


def fetch_from_gsi(
    folder: DataFolder,
    settings: Settings,
    sessions: Sequence[SessionRecord],
    now_ns: int,
    report: SyncReport,
    *,
    unattended: bool,
) -> None:
    """Fetch what these sessions lack. While none runs, say whether each station is working.

    Unattended, it logs in only for hours that have lately ended, and never again with a password
    that was refused, which could get the account locked.
    """
    wanted, cache = _wanted_hours(folder, sessions, now_ns), folder.inbox / GEONET
    ages_ns = [now_ns - hour_ns for hours in wanted.values() for hour_ns in hours]
    if not wanted or (unattended and not any(HOUR_NS < age < _LONGEST_NS for age in ages_ns)):
        return
    refusal, edition = folder.outbox / "geonet-refused", b"%d" % folder.settings.stat().st_mtime_ns
    if unattended and refusal.exists() and refusal.read_bytes() == edition:
        raise HyokoError(_GIVEN_UP.format(path=folder.settings))
    try:
        remote = _open_gsi(settings)
    except LoginRefused:
        write_atomically(refusal, edition)
        raise
    refusal.unlink(missing_ok=True)
    with remote:
        files = _GeonetFiles(remote)
        for station, hours in wanted.items():
            files.fetch(cache, station, hours, report)
            report.notes += _explain_lack(cache, station, hours, now_ns)
            if all(record.end_ns is not None for record in sessions):
                report.notes.append(files.availability(station, now_ns))


def _wanted_hours(
    folder: DataFolder, sessions: Sequence[SessionRecord], now_ns: int
) -> dict[str, list[int]]:
    """For each planned station, the hours that are not cached of the sessions joined to it."""
    plan = read_plan(folder)
    if plan is None:
        return {}
    cached = [path.name for path in (folder.inbox / GEONET).rglob("*")]
    wanted = {}
    for point in plan.points:
        if station := point.geonet_station:
            ends = {end for ends in plan.baselines if point.id in ends for end in ends}
            spans = [
                (record.start_ns, record.end_ns or min(now_ns, record.start_ns + _LONGEST_NS))
                for record in sessions
                if record.point in ends or plan.point(record.point) is None
            ]
            hours = sorted({hour_ns for span in spans for hour_ns in hours_of(*span)})
            own = [name for name in cached if name[:4].lower() == station.lower()]
            wanted[station] = [hour_ns for hour_ns in hours if not _is_whole(own, station, hour_ns)]
    return wanted


def _is_whole(names: list[str], station: str, hour_ns: int) -> bool:
    return {file.navigation for file in choose_files(names, station, [hour_ns])} == {True, False}


def _open_gsi(settings: Settings) -> Remote:
    from drivers.sftp import SftpRemote  # paramiko is slow to import
    from drivers.sftp_login import Login, SftpAddress

    account = settings.geonet
    login = Login(
        account.known_hosts or known_hosts_file(settings),
        settings.sync.timeout_s,
        password=account.password.get_secret_value() if account.password else "",
    )
    return SftpRemote(SftpAddress(account.user, account.host, account.port, account.folder), login)


class _GeonetFiles:
    """GSI's server, with a folder per day; or the office's `geonet` folder, with none."""

    def __init__(self, remote: Remote, flat_folder: str = "") -> None:
        self._remote, self._flat_folder = remote, flat_folder
        self._listings: dict[str, dict[str, int | None]] = {}

    def fetch(self, cache: Path, station: str, hours: Collection[int], report: SyncReport) -> None:
        for hour_ns in hours:
            folder, sizes = self._day(hour_ns)
            for file in choose_files(sizes, station, [hour_ns]):
                if (cache / file.name).exists():
                    continue
                with report.carrying_on():
                    content = self._download(f"{folder}/{file.name}", sizes[file.name] or 0)
                    write_atomically(cache / file.name, content)
                    report.fetched_bytes += len(content)

    def availability(self, station: str, now_ns: int) -> Text:
        """Art. 13(2)(i): whether a station is working, to be asked before it is used."""
        since_ns = now_ns - DAY_NS
        for hour_ns in reversed(hours_of(since_ns, now_ns)):
            files = choose_files(self._day(hour_ns)[1], station, [hour_ns])
            if observed := [file for file in files if not file.navigation]:
                since_ns = observed[0].start_ns + observed[0].length_ns
                break
        working = now_ns - since_ns <= PUBLICATION_DELAY_NS + HOUR_NS
        words = _WORKING if working else _SILENT
        return words.format(station=station, time=_jst(since_ns))

    def _day(self, time_ns: int) -> tuple[str, dict[str, int | None]]:
        folder = self._flat_folder or day_folder(time_ns)
        if folder not in self._listings:
            self._listings[folder] = self._remote.listing(folder)
        return folder, self._listings[folder]

    def _download(self, path: str, size: int) -> bytes:
        """GSI gives no checksums, but gzip's own shows a file that is cut short or damaged."""
        if 0 < size <= LARGEST_FILE_BYTES:
            content = b"".join(self._remote.read(path, 0, size))
            if len(content) == size and (not path.lower().endswith(".gz") or _unpacks(content)):
                return content
        raise HyokoError(_REFUSED.format(path=self._remote.describe(path)))


def _explain_lack(cache: Path, station: str, hours: Sequence[int], now_ns: int) -> list[Text]:
    """What to tell the crew about the hours that have no observations."""
    names = [path.name for path in cache.rglob("*")]
    empty = [
        hour_ns
        for hour_ns in hours
        if all(file.navigation for file in choose_files(names, station, [hour_ns]))
    ]
    overdue = [hour_ns for hour_ns in empty if hour_ns + HOUR_NS + PUBLICATION_DELAY_NS < now_ns]
    return [
        words.format(station=station, count=len(these), time=_jst(these[0]))
        for words, these in ((_ABSENT, overdue), (_NOT_YET, empty[len(overdue) :]))
        if these
    ]


def _unpacks(content: bytes) -> bool:
    try:
        with gzip.open(io.BytesIO(content)) as file:
            while file.read(1 << 20):
                if file.tell() > LARGEST_UNPACKED_BYTES:
                    return False
    except (OSError, EOFError, zlib.error):
        return False
    return True


def _jst(time_ns: int) -> str:
    # An hour of GPS time starts 18 s early, which would read as 08:59.
    return to_jst(time_ns + 30 * SECOND_NS).strftime("%m/%d %H:%M")
