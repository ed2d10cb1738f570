"""A computed job with the few other facts that the deliverables need."""

from __future__ import annotations

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from processing.gnss.plane import to_plane
from processing.gnss.time import GPS_EPOCH, to_jst
from processing.network.plan.job import Job, Leg, Point
from processing.network.results import JobResult, JobSession, PointResult
from processing.network.sessions.mark_descriptions import with_crews_descriptions
from processing.reports.baseline_table import ROLE_LABELS
from processing.reports.document import PageStamp
from processing.reports.drawings.reception import Reception
from processing.reports.edition_wording import WORDINGS, Wording, wording_of
from processing.reports.number_formats import (
    cite,
    dates_in,
    fiscal_year,
    fixed,
    period,
    typed_date,
    year_text,
)
from processing.reports.survey_photos import SurveyPhoto, crews_photos
from processing.rules.check import Verdict
from processing.rules.limits import DEFAULT_RULES, Limits

WORK = WORDINGS[DEFAULT_RULES].work  # a released name; the forms use the job's edition
NEW_GRADE = "3級水準点"
ROLES = {role: label.ja for role, label in ROLE_LABELS.items()}


class JobFacts(ABC):
    """The facts of a job that forms use, whether or not it has been observed."""

    @property
    @abstractmethod
    def job(self) -> Job: ...

    @abstractmethod
    def place_deg(self, station: str) -> tuple[float, float]: ...

    @property
    def limits(self) -> Limits:
        return self.job.limits

    @property
    def wording(self) -> Wording:
        return wording_of(self.limits)

    def cite(self, *subjects: str) -> str:
        return cite(self.limits, *subjects)

    @property
    def zone(self) -> str:
        return f"第{self.job.zone}系"

    def name(self, station: str) -> str:
        """The id and name of a mark, or of an eccentric station."""
        point = self.job.point(station)
        if station != point.id:
            return f"{station}（{point.id}の偏心点）"
        return station if point.name in ("", station) else f"{station} {point.name}"

    def kind(self, station: str) -> str:
        """The kind of point. For a GEONET station, it includes the station's number."""
        point = self.job.point(station)
        if station != point.id:
            return "偏心点"
        return f"{grade(point)} {geonet_number(point)}".strip()

    def plane_m(self, station: str) -> tuple[float, float]:
        """North and east, for drawing: adjusted where that is known, else as planned."""
        latitude_deg, longitude_deg = self.place_deg(station)
        return to_plane(self.job.zone, latitude_deg, longitude_deg)


@dataclass(frozen=True)
class Survey(JobFacts):
    result: JobResult
    program: str  # with its version
    receptions: Mapping[str, Reception] = field(default_factory=dict)  # by session id
    pictures: Mapping[str, str] = field(default_factory=dict)  # the printer's name for each
    attachments: Mapping[str, str] = field(default_factory=dict)  # where each PDF is delivered

    @property
    def job(self) -> Job:
        """The job, with what the crews have entered where its points table is blank."""
        return self._described_job

    @cached_property
    def _described_job(self) -> Job:
        return with_crews_descriptions(self.result.job, self.result.sessions)

    @property
    def geoid(self) -> str:
        """The geoid's name, with ジオイド added if the name lacks it."""
        name = self.result.geoid
        return name if "ジオイド" in name else f"ジオイド {name}"

    @cached_property
    def sessions(self) -> list[JobSession]:
        """The sessions that are not set aside, sorted by day, name and order of the points."""
        kept = [session for session in self.result.sessions if not session.set_aside]
        rank = {point.id: number for number, point in enumerate(self.job.points)}
        kept.sort(key=lambda s: rank[self.job.point(s.record.point).id])
        return sorted(kept, key=lambda s: (day_of(s), s.record.name))

    @cached_property
    def days(self) -> list[date]:
        """The days on which a session started or ended."""
        spans_ns = [
            (s.record.start_ns, s.record.end_ns or s.record.start_ns) for s in self.sessions
        ]
        return sorted({to_jst(time_ns).date() for span_ns in spans_ns for time_ns in span_ns})

    @property
    def file_date(self) -> date:
        """The date in the files' properties. It is not today, so a job gives the same bytes."""
        return typed_date(self.job.heading.prepared_on) or max(self.days, default=GPS_EPOCH.date())

    @property
    def year(self) -> str:
        typed = year_text(self.job.heading.fiscal_year)
        return typed or (fiscal_year(self.days[0]) if self.days else "")

    @property
    def period(self) -> str:
        typed = dates_in(self.job.heading.period)
        return typed or (f"{period(self.days)}（観測）" if self.days else "")

    @cached_property
    def inputs_sha256(self) -> str:
        """One checksum of all the inputs, whose start is printed on every page."""
        lines = "".join(f"{digest}  {path}\n" for path, digest in sorted(self.result.inputs))
        return hashlib.sha256(lines.encode(errors="surrogateescape")).hexdigest()

    @cached_property
    def stamp(self) -> PageStamp:
        result, verdicts = self.result, {check.verdict for check in self.result.checks}
        marks = {
            "模擬データ（測量成果ではありません）": result.simulated,
            "不合格の点検あり": Verdict.FAIL in verdicts,
            "未点検の項目あり": Verdict.UNCHECKED in verdicts,
            "品質評価に不合格あり": any(one.verdict == "不合格" for one in self.job.quality),
        }
        provenance = (self.program, self.job.datum, self.geoid)
        return PageStamp(
            self.job.heading.title,
            "　".join((*provenance, f"入力 {self.inputs_sha256[:12]}")),
            self.file_date.timetuple()[:3],
            [mark for mark, applies in marks.items() if applies],
        )

    @cached_property
    def points(self) -> list[tuple[Point, PointResult]]:
        return [(self.job.point(result.id), result) for result in self.result.points]

    def length_m(self, leg: Leg) -> float | None:
        """The length of the leg's adopted baseline."""
        return self._lengths_m.get(frozenset((leg.start, leg.end)))

    def length_km(self, leg: Leg) -> str:
        length_m = self.length_m(leg)
        return "未観測" if length_m is None else f"{fixed(length_m / 1000, 1)} km"

    def sessions_at(self, mark: str) -> list[JobSession]:
        return [s for s in self.sessions if self.job.point(s.record.point).id == mark]

    def photos_of(self, mark: str) -> list[str]:
        """The paths of all the photos that the forms print for this mark and its sessions."""
        in_table = self.job.point(mark).description.photos
        crews = (photo.path for each in self.sessions_at(mark) for photo in crews_photos([each]))
        return list(dict.fromkeys([*in_table, *crews]))

    def mark_photos(self, mark: str) -> list[SurveyPhoto]:
        """The office's own choice first, then the crews'. A tape's photo shows no mark."""
        crews = {photo.path: photo for photo in crews_photos(self.sessions_at(mark))}
        in_table = self.job.point(mark).description.photos
        photos = {path: SurveyPhoto(path) for path in in_table} | crews
        return [photo for photo in photos.values() if photo.kind != "tape"]

    @property
    def extent_deg(self) -> tuple[float, float, float, float]:
        """West, east, south and north."""
        latitudes, longitudes = zip(*(self.place_deg(p.id) for p, _ in self.points), strict=True)
        return min(longitudes), max(longitudes), min(latitudes), max(latitudes)

    def place_deg(self, station: str) -> tuple[float, float]:
        point = self.job.point(station)
        places = self._places_deg
        planned = point.latitude_deg, point.longitude_deg
        return places.get(station) or places.get(self.job.station(point.id), planned)

    @cached_property
    def _lengths_m(self) -> dict[frozenset[str], float]:
        return {
            frozenset(
                self.job.point(end).id for end in (line.start, line.end)
            ): line.solved.whole.length_m
            for line in self.result.baselines
            if line.role == "network" and line.baseline
        }

    @cached_property
    def _places_deg(self) -> dict[str, tuple[float, float]]:
        result = self.result
        positions = {point.station: point.position for point in result.fixed_points}
        positions |= {
            s.station: s.adjusted for s in (result.final.stations if result.final else ())
        }
        places = {name: (p.latitude_deg, p.longitude_deg) for name, p in positions.items()}
        for point in result.points:
            if point.latitude_deg is not None and point.longitude_deg is not None:
                places[point.id] = point.latitude_deg, point.longitude_deg
        return places


def grade(point: Point) -> str:
    if point.kind == "benchmark":
        return point.grade.removesuffix("水準点") + "水準点"
    return "電子基準点" if point.kind == "geonet" else NEW_GRADE


def geonet_number(point: Point) -> str:
    return point.geonet_number or point.geonet_station


def day_of(session: JobSession) -> date:
    return to_jst(session.record.start_ns).date()


def listed(items: Sequence[str]) -> str:
    """Join the items in order, without duplicates."""
    return "、".join(dict.fromkeys(item for item in items if item))
