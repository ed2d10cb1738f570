"""Loads the data of a session's partners: crews that synced, GEONET, and attached files."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from firmware_app.book.field_book import BookPage
from firmware_app.book.session_data import attachment_folder
from firmware_app.folder import DataFolder
from firmware_app.onsite.error_messages import crew_error_text
from firmware_app.onsite.plan_points import find_point, neighbours, point_of
from firmware_app.sync.bundle import Bundle
from firmware_app.sync.inbox import geonet_files, partner_bundles
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.formats.join import join_observations, short_name
from processing.formats.load import load_contents
from processing.formats.selection import Selection
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations
from processing.gnss.time import Span
from processing.network.plan.crew_plan import Plan
from processing.session.record import CHANGEOVER_NS, SessionRecord
from processing.session.window import apply_record

SET_ASIDE = Text(
    "The crew has left the baseline to {points} out of this session.",
    "{points} への基線は、このセッションの対象外にしています。",
)
UNPLANNED = Text(
    "A crew is at {points}, which is not in the plan. If it is a neighbour, correct its name.",
    "計画にない点 {points} で観測中の班があります。隣の点なら点名の訂正が必要です。",
)
_OUTSIDE = Text(
    "{path} has no observations in this session's time.",
    "{path} にはこのセッションの時間帯の観測データがありません。",
)


@dataclass(frozen=True)
class Partner:
    point: str
    source: Literal["crew", "geonet", "file"]
    observations: Observations | None = None  # None until some have arrived
    record: SessionRecord | None = None
    trouble: Text = NO_TEXT  # why its data cannot be read
    complete: bool = False  # no more of its data will come
    until_ns: int | None = None  # its last epoch, if the observations are not loaded
    agreed: Span | None = None  # its hours in the day plan


@dataclass
class Partners:
    found: list[Partner] = field(default_factory=list)
    navigation: list[Navigation] = field(default_factory=list)
    others: list[str] = field(default_factory=list)  # neighbours that do not count today
    remarks: list[Text] = field(default_factory=list)
    refused: list[Text] = field(default_factory=list)  # unreadable data, which may be a partner's


def find_partners(
    folder: DataFolder,
    record: SessionRecord,
    plan: Plan,
    window: Span,
    *,
    files: Sequence[Path] = (),
    observed: Mapping[str, bool],
) -> Partners:
    """`observed` is the crew's answer on whether each neighbour counts. It overrides the data.

    A planned neighbour is expected until the crew says otherwise. If the plan does not have this
    point, every crew that observes at the same time counts.
    """
    partners = Partners()
    selection = Selection(plan.limits.interval_s, *window)
    planned = {point.id: point for point in neighbours(plan, point_of(plan, record))}
    unplanned = []
    for point, bundle in _overlapping_bundles(folder, record, plan, partners.refused.append):
        if point in planned or not planned:
            partner = Partner(
                point, "crew", record=bundle.session, complete=bundle.session.end_ns is not None
            )
            paths = [*bundle.observation_files, *bundle.navigation_files]
            partners.found.append(_load_partner(partner, paths, selection, partners))
        elif plan.point(point) is None:
            unplanned.append(point)
    partners.found += _from_files(files, plan, selection, partners)
    absent = []
    for point in planned.keys() - {partner.point for partner in partners.found}:
        if station := planned[point].geonet_station:
            paths = geonet_files(folder, station, *window)
            partners.found.append(
                _load_partner(Partner(point, "geonet"), paths, selection, partners)
            )
        elif observed.get(point, True):
            partners.found.append(Partner(point, "crew"))
        else:
            absent.append(point)
    unwanted = {each.point for each in partners.found if not observed.get(each.point, True)}
    partners.found = sorted(
        (each for each in partners.found if each.point not in unwanted), key=lambda e: e.point
    )
    partners.others = sorted({*absent, *unwanted})
    remarks = ((SET_ASIDE, unwanted), (UNPLANNED, unplanned))
    partners.remarks += [
        words.format(points=", ".join(sorted(points))) for words, points in remarks if points
    ]
    return partners


def partner_paths(folder: DataFolder, page: BookPage) -> list[Path]:
    """The files that the crew chose as other ends."""
    return [attachment_folder(folder, page.record.id, "partner") / n for n in page.partner_files]


def _overlapping_bundles(
    folder: DataFolder, record: SessionRecord, plan: Plan, refused: Callable[[Text], None]
) -> Iterator[tuple[str, Bundle]]:
    here = point_of(plan, record)
    bundles = partner_bundles(
        folder, record.start_ns, record.end_ns, refused=lambda e: refused(crew_error_text(e))
    )
    for bundle in bundles:
        other, there = bundle.session, point_of(plan, bundle.session)
        ends_ns = [end_ns for end_ns in (record.end_ns, other.end_ns) if end_ns is not None]
        is_brief = ends_ns and min(ends_ns) - max(record.start_ns, other.start_ns) < CHANGEOVER_NS
        if not is_brief and other.id != record.id and (here is None or there != here):
            yield there.id if there else other.point, bundle


def _load_partner(
    partner: Partner, paths: Sequence[Path], selection: Selection, partners: Partners
) -> Partner:
    try:
        contents = load_contents(paths, selection)
    except (HyokoError, OSError) as error:
        return replace(partner, trouble=crew_error_text(error))
    partners.navigation.append(contents.navigation)
    observations = contents.observations
    if partner.record:
        observations = apply_record(observations, partner.record)
        # The header's position is from the first minutes, and metres off.
        if not partner.record.rinex:
            observations = observations.with_station(position_xyz_m=None)
    named = observations.with_station(name=partner.point)
    return replace(partner, observations=named if len(named.epoch_ns) else None)


def _from_files(
    files: Sequence[Path], plan: Plan, selection: Selection, partners: Partners
) -> Iterator[Partner]:
    """Files of one marker make one partner. Navigation files are used for all partners."""
    by_marker: dict[str, list[Observations]] = {}
    for path in files:
        try:
            contents = load_contents([path], selection)
        except (HyokoError, OSError) as error:
            yield Partner(path.name, "file", trouble=crew_error_text(error))
            continue
        partners.navigation.append(contents.navigation)
        if len(contents.observations.epoch_ns):
            marker = short_name(contents.observations.station.name) or path.stem
            by_marker.setdefault(marker, []).append(contents.observations)
        elif contents.span:
            partners.remarks.append(_OUTSIDE.format(path=path.name))
    for marker, parts in by_marker.items():
        point = planned.id if (planned := find_point(plan, marker)) else marker
        try:
            yield Partner(point, "file", join_observations(parts).with_station(name=point))
        except HyokoError as error:
            yield Partner(point, "file", trouble=crew_error_text(error))
