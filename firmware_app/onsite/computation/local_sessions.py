"""Collects the sessions on this controller, in the form that the office's computation takes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import product
from pathlib import Path

from firmware_app.book.field_book import BookPage
from firmware_app.book.session_data import rinex_paths
from firmware_app.folder import DataFolder
from firmware_app.judge.file_summary import FileSummary, summarise_file
from firmware_app.judge.session_index import GEONET_DEVICE, NAVIGATION_DEVICE, RINEX_DEVICE, span_of
from firmware_app.onsite.computation.partner_data import partner_paths
from firmware_app.onsite.error_messages import crew_error_text
from firmware_app.onsite.plan_points import find_point, neighbours, point_of
from firmware_app.sync.compared_set_ups import compared_set_ups
from firmware_app.sync.inbox import GEONET, geonet_files, partner_bundles
from firmware_app.sync.outbox import Outbox
from processing.baseline.station.model import SOLVING_INTERVAL_S
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.join import short_name
from processing.gnss.time import HOUR_NS, SECOND_NS, Span
from processing.network.plan.crew_plan import Plan, PlannedPoint
from processing.network.plan.job import Point
from processing.session.record import Equipment, SessionRecord


@dataclass(frozen=True)
class LocalSession:
    session: SessionRecord  # a running session ends at its last epoch
    observation_files: tuple[Path, ...]
    navigation_files: tuple[Path, ...]
    raw_files: tuple[Path, ...] = ()  # another maker's files, unchanged
    photos: tuple[Path, ...] = ()


@dataclass
class LocalSessions:
    folder: DataFolder
    plan: Plan
    sources: dict[str, LocalSession] = field(default_factory=dict)  # by session
    entered: dict[str, SessionRecord] = field(default_factory=dict)  # crews' current records
    # By a path that means "the raw log".
    logged: dict[Path, SessionRecord] = field(default_factory=dict)
    facts: dict[Path, FileSummary] = field(default_factory=dict)  # of files that are in no bundle
    read_errors: list[Text] = field(default_factory=list)  # what could not be read

    def add_partners(self) -> None:
        for bundle in partner_bundles(self.folder, refused=self._note_error):
            record, files = bundle.session, tuple(bundle.observation_files)
            last_ns = span_of(record)[1]
            if record.end_ns is None and files and (summary := self._summary(files[-1])):
                last_ns = summary.span[1] if summary.span else last_ns
            self._add(record, last_ns, files, tuple(bundle.navigation_files))

    def add_own(self, record: SessionRecord, last_ns: int, *, current: bool) -> None:
        """Add a session from its bundle if there is one, because the office will solve that."""
        if record.id in self.sources and not current:  # a copy of this card has corrected it
            return
        outbox = Outbox(self.folder, record.id)
        bundle = outbox.current_bundle(record) if current else outbox.revision_store.newest()
        if bundle and bundle.manifest.final and record.end_ns is not None:
            roles = bundle.files("observations"), bundle.files("navigation")
            observed, broadcast = (tuple(map(outbox.origin, files)) for files in roles)
            self._add(record, record.end_ns, observed, broadcast)
        else:
            log = self.folder.raw / record.id
            self.logged[log] = record
            # End as the bundle will, unless epochs are missing, so that sending changes no result.
            if (record.end_ns or 0) - last_ns < SOLVING_INTERVAL_S * SECOND_NS:
                last_ns = record.end_ns or last_ns
            self._add(record, last_ns, (log,), (log,))
        attached = tuple(rinex_paths(self.folder, record))
        self.sources[record.id] = replace(self.sources[record.id], raw_files=attached)

    def add_geonet(self) -> None:
        """Add the GEONET stations that the crews' sessions have baselines to."""
        self._add_geonet(
            (record, point)
            for record in self.entered.values()
            for point in neighbours(self.plan, point_of(self.plan, record))
            if point.geonet_station
        )

    def add_comparing_geonet(self, current: SessionRecord) -> None:
        """Add the stations that can compare the set-ups at the current session's point."""
        compared = compared_set_ups(self.plan, current, self.entered.values())
        self._add_geonet(product((current, *compared.others), compared.stations), is_needed=False)

    def add_attached_files(self, page: BookPage, more: Sequence[Path] = ()) -> None:
        """Add the files that the crew chose for a session."""
        record = self.sources[page.record.id].session
        self._add_files([*partner_paths(self.folder, page), *more], span_of(record))

    def _add(
        self,
        record: SessionRecord,
        last_ns: int,
        observation_files: tuple[Path, ...],
        navigation_files: tuple[Path, ...],
    ) -> None:
        self.entered[record.id] = record
        ended = replace(record, end_ns=max(last_ns, record.start_ns))
        self.sources[record.id] = LocalSession(ended, observation_files, navigation_files)

    def _add_geonet(
        self, pairs: Iterable[tuple[SessionRecord, Point | PlannedPoint]], *, is_needed: bool = True
    ) -> None:
        geonet_folder = self.folder.inbox / GEONET
        state = frozenset((path.name, path.stat().st_size) for path in geonet_folder.glob("*"))
        for record, point in pairs:
            span = span_of(self.sources[record.id].session)
            first_ns, last_ns = (time_ns // HOUR_NS * HOUR_NS for time_ns in span)
            paths = _geonet_files(self.folder, point.geonet_station, first_ns, last_ns, state)
            self._add_files(paths, span, point.id, is_needed=is_needed)

    def _add_files(
        self, paths: Iterable[Path], during: Span, geonet: str = "", *, is_needed: bool = True
    ) -> None:
        """Without `geonet`, the point of each file is taken from its header or its name."""
        for path in paths:
            if (summary := self._summary(path, is_needed=is_needed)) is None:
                continue
            self.facts[path] = summary
            if summary.has_navigation:
                name = f"{summary.sha256}-{during[0]}"
                record = SessionRecord(name, NAVIGATION_DEVICE, "", "", *during)
                self.sources[name] = LocalSession(record, (), (path,))
            if summary.span:
                self._add_observations(path, summary, during, geonet)

    def _add_observations(
        self, path: Path, summary: FileSummary, during: Span, geonet: str
    ) -> None:
        assert summary.span
        header, marker = summary.station, geonet or short_name(summary.station.name) or path.stem
        planned = find_point(self.plan, marker) or find_point(self.plan, path.name[:4])
        equipment = Equipment(
            header.receiver, header.receiver_serial, header.antenna, header.antenna_serial
        )
        point_id, files = geonet or (planned.id if planned else marker), [path]
        if geonet or (planned and planned.geonet_station):
            name, device, span = summary.sha256, GEONET_DEVICE, summary.span
        else:  # the files of one marker are one set-up
            name, device, span = f"{point_id}-{during[0]}", RINEX_DEVICE, summary.span
            if earlier := self.sources.get(name):
                ends_ns = *span, *span_of(earlier.session)
                span, files = (min(ends_ns), max(ends_ns)), [*earlier.observation_files, path]
        record = SessionRecord(name, device, "RINEX", point_id, *span, equipment=equipment)
        self.sources[name] = LocalSession(record, tuple(files), ())

    def _summary(self, path: Path, *, is_needed: bool = True) -> FileSummary | None:
        try:
            return summarise_file(self.folder.root, path)
        except (HyokoError, OSError) as error:
            if is_needed:  # a read error leaves the verdict unchecked
                self._note_error(error)
            return None

    def _note_error(self, error: HyokoError | OSError) -> None:
        self.read_errors += [why for why in [crew_error_text(error)] if why not in self.read_errors]


def read_local_sessions(
    folder: DataFolder,
    plan: Plan,
    pages: Sequence[BookPage],
    current: BookPage,
    last_ns: int,
    partner_files: Sequence[Path],
) -> LocalSessions:
    """`last_ns` is the last epoch of the current session."""
    local_sessions = LocalSessions(folder, plan)
    local_sessions.add_partners()
    for page in pages:
        if page.record.end_ns is not None and page.record.id != current.record.id:
            local_sessions.add_own(page.record, page.record.end_ns, current=False)
            local_sessions.add_attached_files(page)
    local_sessions.add_own(current.record, last_ns, current=True)
    local_sessions.add_attached_files(current, [path.absolute() for path in partner_files])
    local_sessions.add_geonet()
    local_sessions.add_comparing_geonet(current.record)
    return local_sessions


@lru_cache(maxsize=512)
def _geonet_files(
    folder: DataFolder, station: str, first_ns: int, last_ns: int, _state: object
) -> list[Path]:
    return geonet_files(folder, station, first_ns, last_ns)
