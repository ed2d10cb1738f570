"""Fetches the GEONET files that compare the latest set-up with the others at its point.

No rule requires these files, so what goes wrong with them is a note and never a problem.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from drivers.geonet import GeonetStationFiles, hours_of
from drivers.remote import Remote
from firmware_app.folder import DataFolder
from firmware_app.settings import Settings
from firmware_app.sync.compared_set_ups import compared_set_ups
from firmware_app.sync.geonet import (
    PUBLICATION_DELAY_NS,
    download_hours,
    fetch_spans_from_office,
    span_until,
)
from firmware_app.sync.inbox import GEONET, partner_bundles, readable_plan
from firmware_app.sync.report import SyncReport
from processing.basics.text import Text
from processing.gnss.time import HOUR_NS, SECOND_NS, Span
from processing.network.plan.day_plan import overlap_s
from processing.session.record import SHORTEST_COMPARED_S, SessionRecord

_NOT_FETCHED = Text(
    "GEONET data that only compares the set-ups at {point} was not fetched: {why}",
    "{point} の据付の比較だけに使う電子基準点データを取得できませんでした：{why}",
)


def fetch_comparison_files(
    folder: DataFolder,
    office: Remote | None,
    gsi: Settings | None,
    sessions: Sequence[SessionRecord],
    now_ns: int,
    report: SyncReport,
    *,
    unattended: bool,
) -> None:
    """Try the stations in the office's order, until one has data for every set-up.

    `office` and `gsi` are None where they are not set up, or have failed in this sync.
    """
    if not sessions or (plan := readable_plan(folder)) is None:
        return
    current = sessions[-1]
    span = span_until(current, now_ns)
    if unattended and now_ns - span[1] > PUBLICATION_DELAY_NS:  # the crew has left
        gsi = None
    sources = _GeonetSources(folder, office, gsi, now_ns, unattended)
    with sources.report.collecting_errors(even_offline=True):
        partners = (bundle.session for bundle in partner_bundles(folder))
        compared = compared_set_ups(plan, current, [*sessions, *partners])
        others = [s for record in compared.others if _is_long(s := span_until(record, now_ns))]
        is_overdue = _is_long((span[0], min(span[1], now_ns - PUBLICATION_DELAY_NS)))
        for point in compared.stations if others and _is_long(span) else ():
            # The other set-ups' files are of no use until the station has data for this one.
            if sources.fetch(point.geonet_station, [span]):
                if sources.fetch(point.geonet_station, others):
                    break
            elif not is_overdue:
                break
    report.fetched_bytes += sources.report.fetched_bytes
    for why in sources.report.problems:
        if why not in report.problems:
            report.notes.append(_NOT_FETCHED.format(point=current.point, why=why))


@dataclass
class _GeonetSources:
    folder: DataFolder
    office: Remote | None
    gsi: Settings | None
    now_ns: int
    unattended: bool
    report: SyncReport = field(default_factory=SyncReport)

    def fetch(self, station: str, spans: Sequence[Span]) -> bool:
        """Return whether the inbox now has enough of the station's data in each span."""
        wanted, cache = {station: spans}, self.folder.inbox / GEONET
        if self.office:
            fetch_spans_from_office(self.folder, self.office, wanted, self.report)
        if self.gsi:
            download = download_hours(
                self.gsi,
                self.folder.settings,
                wanted,
                cache,
                now_ns=self.now_ns,
                unattended=self.unattended,
            )
            self.report.fetched_bytes += download.fetched_bytes
            self.report.problems += download.problems
            if download.problems:  # a refused password must not be tried again
                self.gsi = None
        return all(self._covered_s(station, span) >= SHORTEST_COMPARED_S for span in spans)

    def _covered_s(self, station: str, span: Span) -> float:
        files = GeonetStationFiles(self.folder.inbox / GEONET, station, hours_of(*span))
        hours = filter(files.has_observations, hours_of(*span))
        return sum(overlap_s(span, (hour_ns, hour_ns + HOUR_NS)) for hour_ns in hours)


def _is_long(span: Span) -> bool:
    return span[1] - span[0] >= SHORTEST_COMPARED_S * SECOND_NS
