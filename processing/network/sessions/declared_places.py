"""Where each set-up says that it stood: over its mark, or at one of the mark's eccentric stations.

The network has one station for each mark, which is the place of its first full session. Set-ups
at the mark's other places are reduced to that station by `place_offsets`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from processing.basics.text import Text
from processing.gnss.plane import true_azimuth_deg
from processing.gnss.time import SECOND_NS, to_jst
from processing.network.coordinates import levelling_of, rise_m
from processing.network.plan.job import Eccentric, Job
from processing.network.plan.point_names import id_key
from processing.network.sessions.eccentric_records import (
    compare_levellings,
    compare_mark_positions,
    is_near_planned_distance,
    is_same_levelling,
)
from processing.rules.check import Check, Rule
from processing.rules.rule_ids import RuleId
from processing.session.record import MarkPosition, SessionRecord

_ROW_USED = Rule(
    "",
    RuleId.ECCENTRIC_USED,
    Text("Eccentric station is used", "偏心点の使用"),
    Text(
        "The eccentrics table has this station, but no session was observed there. If the antenna "
        "did stand there, correct the sessions' point. If not, remove the row.",
        "偏心の表にありますが、ここで観測したセッションがありません。この偏心点で観測したので"
        "あればセッションの観測点を訂正し、観測していなければ表の行を削除してください。",
    ),
)


@dataclass(frozen=True)
class DeclaredPlace:
    record: SessionRecord
    mark: str
    is_eccentric: bool
    station: str = ""  # the name that it gives to its eccentric station, if any


@dataclass
class JobPlaces:
    job: Job  # with the eccentric stations that crews added
    place_of: dict[str, str] = field(default_factory=dict)  # by session id: a mark or a station
    remarks: list[Check] = field(default_factory=list)


def assign_places(job: Job, declared: Iterable[DeclaredPlace]) -> JobPlaces:
    by_mark: dict[str, list[DeclaredPlace]] = {}
    for each in sorted(declared, key=lambda each: (each.record.start_ns, each.record.id)):
        by_mark.setdefault(each.mark, []).append(each)
    places = JobPlaces(job)
    for mark, set_ups in by_mark.items():
        if places.job.eccentric(mark) or any(each.is_eccentric for each in set_ups):
            _MarkPlaces(places, mark, set_ups).assign()
        else:
            places.place_of |= {each.record.id: mark for each in set_ups}
    return places


class _MarkPlaces:
    def __init__(self, places: JobPlaces, mark: str, set_ups: Sequence[DeclaredPlace]) -> None:
        self._places, self._mark, self._set_ups = places, mark, set_ups
        self._limits = places.job.limits
        self._stations = {e.station: e for e in places.job.all_eccentrics if e.mark == mark}
        self._place_of: dict[str, str] = {}

    def assign(self) -> None:
        """What is certain comes first, so that it decides which stations are taken."""
        for each in self._set_ups:
            if place := self._certain_place(each):
                self._stand(each, place)
        rest = [each for each in self._set_ups if each.record.id not in self._place_of]
        for each in sorted(rest, key=lambda each: each.record.eccentric is None):
            place = self._certain_place(each) or self._likely_station(each)
            self._stand(each, place or self._new_station(each))
        self._update_job()

    def _certain_place(self, set_up: DeclaredPlace) -> str:
        if not set_up.is_eccentric:
            return self._mark
        if (levelling := set_up.record.eccentric) is None:
            return set_up.station if set_up.station in self._stations else ""
        for name, station in self._stations.items():
            known = levelling_of(station)
            if known and is_same_levelling(known, levelling, self._limits):
                return name
        return ""

    def _likely_station(self, set_up: DeclaredPlace) -> str:
        """A levelling that differs from a station in use is of another station.

        `place_checks` reports it if both turn out to be at the same spot.
        """
        name = (
            set_up.station if set_up.station in self._stations else min(self._stations, default="")
        )
        if not name:
            return ""
        station, levelling = self._stations[name], set_up.record.eccentric
        is_levelled, is_taken = rise_m(station) is not None, name in self._place_of.values()
        if set_up.record.stands_on == "other_eccentric":  # the office may have added its row since
            is_near = levelling and is_near_planned_distance(station, levelling)
            return name if is_near and not (is_levelled or is_taken) else ""
        return "" if levelling and is_levelled and is_taken else name

    def _new_station(self, set_up: DeclaredPlace) -> str:
        job = self._places.job
        ids = [*(p.id for p in job.points), *(e.station for e in job.all_eccentrics)]
        taken = set(map(id_key, [*ids, *self._stations]))
        name = next(name for name in self._names(set_up) if id_key(name) not in taken)
        levelling = set_up.record.eccentric
        distance_m = levelling.distance_m if levelling else 0.0
        self._stations[name] = Eccentric(name, self._mark, distance_m, from_field_book=True)
        return name

    def _names(self, set_up: DeclaredPlace) -> Iterator[str]:
        yield set_up.station or self._mark
        yield f"{self._mark}-E"
        yield from (f"{self._mark}-E{number}" for number in count(2))

    def _stand(self, set_up: DeclaredPlace, place: str) -> None:
        """The field book gives the station the values that it still lacks."""
        record = set_up.record
        self._place_of[record.id] = place
        if place == self._mark:
            return
        station, where = self._stations[place], f"{place} ({record.name})"
        if levelling := record.eccentric:
            if station.distance_m:
                self._places.remarks += compare_levellings(station, levelling, self._limits, where)
            if rise_m(station) is None:
                station = replace(
                    station,
                    distance_m=levelling.distance_m,
                    forward_mm=levelling.forward_mm,
                    back_mm=levelling.back_mm,
                    from_field_book=True,
                )
        if record.mark_position:
            position = self._from_true_north(record.mark_position)
            self._places.remarks += compare_mark_positions(station, position, record.name)
            if station.azimuth_deg is None:
                station = replace(station, azimuth_deg=position.azimuth_deg)
            station = replace(station, mark_xy_m=station.mark_xy_m or position.xy_m)
        self._stations[place] = station

    def _from_true_north(self, position: MarkPosition) -> MarkPosition:
        if position.azimuth_deg is None or not position.is_grid_azimuth:
            return position
        job = self._places.job
        mark = job.point(self._mark)
        place_deg = mark.latitude_deg, mark.longitude_deg
        azimuth_deg = true_azimuth_deg(job.zone, *place_deg, position.azimuth_deg)
        return MarkPosition(azimuth_deg, position.xy_m)

    def _update_job(self) -> None:
        places, used = self._places, set(self._place_of.values())
        main = self._place_of[min(self._set_ups, key=self._rank).record.id]
        eccentrics = [
            self._stations[main] if each.mark == self._mark else each
            for each in places.job.eccentrics
            if each.mark != self._mark or main != self._mark
        ]
        if main != self._mark and places.job.eccentric(self._mark) is None:
            eccentrics.append(self._stations[main])
        others = [each for each in places.job.other_eccentrics if each.mark != self._mark]
        others += [each for name, each in self._stations.items() if name != main]
        places.job = replace(
            places.job, eccentrics=tuple(eccentrics), other_eccentrics=tuple(others)
        )
        places.place_of |= self._place_of
        unused = (name for name in self._stations if name not in used)
        places.remarks += [_ROW_USED.holds(False, name).as_warning() for name in unused]

    def _rank(self, set_up: DeclaredPlace) -> tuple[bool, bool, int, bool]:
        record = set_up.record
        station = self._stations.get(self._place_of[record.id])
        length_ns = (record.end_ns or record.start_ns) - record.start_ns
        return (
            rise_m(station) is None,
            length_ns < self._limits.session_s * SECOND_NS,
            to_jst(record.start_ns).toordinal(),
            set_up.is_eccentric,
        )
