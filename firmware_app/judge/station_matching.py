"""Matches a session to its mark, and to the place where its record says that the antenna stood."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from processing.basics.text import Text
from processing.network.plan.job import Job, SessionAmendment
from processing.network.plan.point_names import PointNames, id_key
from processing.network.sessions.declared_places import DeclaredPlace, JobPlaces, assign_places
from processing.rules.check import Check, Rule
from processing.rules.rule_ids import RuleId
from processing.session.record import SessionRecord

_PLACED = Rule(
    "", RuleId.SESSION_PLACED, Text("Session belongs to the job", "セッションの対応付け")
)
_UNKNOWN_POINT = Text(
    "Its point is no station of this job, so it is not used. If the name is wrong, give the "
    'right one in job.toml: [[session]] id = "{id}", point = "...".',
    "この作業にない観測点のため使用していません。点名の誤りであれば、「セッション」シート"
    "（job.toml では [[session]]）に、セッション {id} の正しい観測点を記入してください。",
)


class StationMatcher:
    """Call `note_eccentric` for every session first, because the places depend on each other."""

    def __init__(self, job: Job) -> None:
        self._job, self._names = job, PointNames(job.points, job.all_eccentrics)
        self._noted: list[tuple[SessionRecord, SessionAmendment]] = []
        self._warnings: list[Check] = []

    @property
    def job(self) -> Job:
        """With the eccentric stations that the sessions used."""
        return self._places.job

    @property
    def remarks(self) -> list[Check]:
        return [*self._places.remarks, *self._warnings]

    def note_eccentric(self, record: SessionRecord, entry: SessionAmendment) -> None:
        self._noted.append((record, entry))
        for name in ("_places", "_crews_stations"):
            self.__dict__.pop(name, None)

    def station(self, record: SessionRecord, entry: SessionAmendment) -> str | None:
        """Return the network's station for the session's mark."""
        if declared := self._declared(record, entry):
            return self.job.station(declared.mark)
        if not entry.set_aside:
            self.warn(record, _UNKNOWN_POINT.format(id=record.id))
        return None

    def other_place(self, record: SessionRecord, station: str) -> str:
        """Return where the antenna stood, or "" if that is the station."""
        place = self._places.place_of.get(record.id, station)
        return "" if place == station else place

    def warn(self, record: SessionRecord, why: Text) -> None:
        where = f"{record.point} ({record.name})"
        self._warnings.append(_PLACED.unchecked(why, where).as_warning())

    @cached_property
    def _places(self) -> JobPlaces:
        declared = (self._declared(*each) for each in self._noted if not each[1].set_aside)
        return assign_places(self._job, filter(None, declared))

    @cached_property
    def _crews_stations(self) -> dict[str, str]:
        """The marks of the stations that crews named themselves, by `id_key`."""
        marks = {}
        for record, entry in self._noted:
            if record.eccentric and (mark := self._mark(entry.point or record.eccentric.mark)):
                name = f"{mark}-E" if self._names.find(record.point) else record.point
                marks[id_key(name)] = mark
        return marks

    def _declared(self, record: SessionRecord, entry: SessionAmendment) -> DeclaredPlace | None:
        """The point goes before the levelling's mark, so a slip there costs no other point."""
        name, levelling = entry.point or record.point, record.eccentric
        if (found := self._names.find(name)) is None:
            mark = (
                self._mark(levelling.mark) if levelling else self._crews_stations.get(id_key(name))
            )
            return DeclaredPlace(record, mark, True, name) if mark else None
        point = self._job.point(found)
        if point.kind == "geonet":
            return None if levelling else DeclaredPlace(record, point.id, False)
        if found != point.id:
            return DeclaredPlace(record, point.id, True, found)
        if entry.point and self._mark(record.point) == found:  # the office says: over the mark
            record = replace(record, stands_on="mark")
        return DeclaredPlace(record, found, record.is_eccentric)

    def _mark(self, name: str) -> str | None:
        point_id = self._names.find(name)
        point = self._job.point(point_id) if point_id else None
        return point.id if point and point.kind != "geonet" else None
