"""The result types of a job, which `hyoko compute --json` shows and the forms print.

A *station* is where an antenna stands: a mark, or its eccentric station. `Job.point` returns the
mark for either. Heights, geoid heights and the vectors that enter the adjustments are rounded to
the millimetre (Art. 17), so the forms can be checked by hand. Nothing here depends on the clock or
on the location of the job's folder, and paths are relative to that folder.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from processing.baseline.result import Baseline
from processing.basics.arrays import Floats
from processing.basics.text import NO_TEXT, Text
from processing.gnss.observations import Station
from processing.gnss.semi_dynamic import Shift
from processing.network.plan.job import Job, route_name
from processing.rules.check import Check, Verdict, all_acceptable
from processing.rules.rounding import half_up
from processing.rules.rule_ids import BLOCKS_READY
from processing.session.record import SessionRecord

# "network" is a leg's adopted vector. "check" repeats a leg and is not used in the adjustments.
# "tie" only gives a benchmark its position from a GEONET station. "unused" affects no result.
BaselineRole = Literal["network", "check", "tie", "unused"]
HeldCoordinates = Literal["fixed", "height", "position", "free"]  # what an adjustment does not move
BlunderCause = Literal["antenna_height", "centring", "known_height", "known_position", "baseline"]
FactKind = Literal[
    "known_height", "known_position", "antenna_height", "antenna_size", "antenna_type",
    "eccentric_rise", "eccentric_distance", "eccentric_azimuth", "geoid", "correction", "baseline",
    "set_up_place",
]  # fmt: skip
PositionSource = Literal["gnss", "coordinates", "azimuth"]

CONFIRM_ABOVE_MM = 40  # the rules' own limit for the height of a repeated baseline


@dataclass(frozen=True)
class JobSession:
    record: SessionRecord  # its `point` is a station of the job
    source: Literal["bundle", "rinex", "geonet"]  # GEONET has no tapes and no weather answers
    observation_files: tuple[str, ...] = ()
    navigation_files: tuple[str, ...] = ()
    photos: tuple[str, ...] = ()
    set_aside: str = ""  # why the job does not use it
    used: bool = False  # whether a baseline that is in use depends on it
    headers: tuple[Station, ...] = ()  # of files that another program wrote
    file_sums: tuple[str, ...] = ()  # checksums of the files that were imported unchanged
    other_place: str = ""  # where it stood, if not at its station: the mark or another eccentric

    @property
    def place(self) -> str:
        return self.other_place or self.record.point

    @property
    def name(self) -> str:
        return f"{self.place} ({self.record.name})"


@dataclass(frozen=True)
class PlaceOffset:
    """From a mark's station in the network to another place where it was observed."""

    place: str
    station: str
    levelled_m: float | None  # how much higher the place is; None until both are levelled
    geoid_m: float  # how much higher the geoid is there
    offset_m: Floats  # X, Y and Z
    is_located: bool  # FIX baselines tie both to GEONET, so north and east are right too


@dataclass(frozen=True)
class JobBaseline:
    """One observation of the vector between two stations."""

    start: str  # the base
    end: str  # the rover
    start_session: str  # `SessionRecord.id`
    end_session: str
    session_name: str  # 213A
    baseline: Baseline | None  # None if it could not be solved
    role: BaselineRole = "unused"
    why: Text = NO_TEXT  # why it has this role, or why it could not be solved
    height_difference_m: float | None = None  # 楕円体比高
    halves_neu_m: Floats | None = None  # second half minus first, at the reference point
    checks: tuple[Check, ...] = ()  # its own; in `JobResult.checks` too, unless it is unused
    start_offset: PlaceOffset | None = None  # if the antenna stood at another place of that mark
    end_offset: PlaceOffset | None = None

    @property
    def name(self) -> str:
        return f"{route_name(self.start, self.end)} ({self.session_name})"

    @property
    def fixed(self) -> bool:
        return self.baseline is not None and self.baseline.whole.fixed

    @property
    def solved(self) -> Baseline:
        assert self.baseline is not None
        return self.baseline

    @cached_property
    def observed_m(self) -> Floats:
        """To the millimetre, as the 記簿 prints it."""
        return np.array([half_up(part_m, 3) for part_m in self.solved.whole.vector_m.tolist()])

    @property
    def is_reduced(self) -> bool:
        return bool(self.start_offset or self.end_offset)

    @property
    def correction_m(self) -> Floats:
        """偏心補正量: what is added to the observed vector."""
        return _offset_m(self.start_offset) - _offset_m(self.end_offset)

    @cached_property
    def vector_m(self) -> Floats:
        """From station to station and to the millimetre, as the adjustments take it."""
        return (
            (self.observed_m + self.correction_m).round(3) if self.is_reduced else self.observed_m
        )

    @property
    def start_xyz_m(self) -> Floats:
        return self.solved.base.xyz_m - _offset_m(self.start_offset)


def _offset_m(offset: PlaceOffset | None) -> Floats:
    return offset.offset_m if offset else np.zeros(3)


@dataclass(frozen=True)
class Position:
    latitude_deg: float
    longitude_deg: float
    ellipsoidal_height_m: float
    xyz_m: Floats


@dataclass(frozen=True)
class EpochChange:
    """A station's semi-dynamic correction. The three heights are whole millimetres, and add up."""

    original: Position  # 元期
    current: Position  # 今期
    shift: Shift


@dataclass(frozen=True)
class FixedPoint:
    """Art. 17(3)(vi) and 15(3): the coordinates of a known point's station, and their source."""

    station: str
    position: Position  # as it is held, so in 今期 if it has a `change`
    height_m: float  # 標高, with the eccentric rise
    geoid_m: float
    known: bool  # False for a GEONET station that only provides its position
    geonet: str = ""  # the point whose baseline gave a benchmark's latitude and longitude
    tie: int | None = None  # that baseline, in `JobResult.baselines`
    published_height: bool = False  # its ellipsoidal height is the 成果表's own, and not H + N
    change: EpochChange | None = None

    @property
    def original(self) -> Position:
        """In the epoch of the 成果表."""
        return self.change.original if self.change else self.position


@dataclass(frozen=True)
class RepeatedBaseline:
    """A leg observed again: the check survey of Art. 2(3), or Art. 18(3)'s check observation."""

    adopted: int  # in `JobResult.baselines`; both run the same way
    repeated: int
    check_observation: bool  # the leg climbs more than 700 m; it serves as check survey too
    difference_xyz_m: Floats  # repeated minus adopted
    difference_neu_m: Floats
    checks: tuple[Check, ...]
    is_height_only: bool = False  # an antenna stood at another place of its mark


@dataclass(frozen=True)
class RouteLeg:
    start: str  # in the route's direction, which need not be the baseline's
    end: str
    baseline: int  # in `JobResult.baselines`
    length_m: float
    height_difference_m: float


@dataclass(frozen=True)
class Closure:
    """Art. 18(2)(ii): an ellipsoidal height carried from one known point to another."""

    legs: tuple[RouteLeg, ...]  # in the trial adjustment, the shortest route, which gives S
    length_m: float
    start_height_m: float
    carried_height_m: float  # the start plus the legs; or from the trial adjustment
    known_height_m: float
    check: Check  # its value is carried minus known, in mm

    @property
    def stations(self) -> tuple[str, ...]:
        return (self.legs[0].start, *(leg.end for leg in self.legs))


@dataclass(frozen=True)
class EccentricReduction:
    """Art. 15(3): the station's height is the mark's plus the rise."""

    station: str
    mark: str
    known: bool
    distance_m: float
    forward_mm: int | None
    back_mm: int | None
    rise_m: float | None  # 偏心要素; None until it is levelled
    mark_height_m: float | None
    station_height_m: float | None
    checks: tuple[Check, ...]


@dataclass(frozen=True)
class AdjustedStation:
    station: str
    held: HeldCoordinates
    approximate: Position
    adjusted: Position
    sigma_neu_m: Floats  # scaled by the variance factor, where there is one


@dataclass(frozen=True)
class AdjustedVector:
    baseline: int  # in `JobResult.baselines`
    start: str
    end: str
    observed_m: Floats
    covariance_m2: Floats  # whose inverse was its weight
    residual_m: Floats  # X, Y, Z: adjusted minus observed
    residual_neu_m: Floats
    slope_residual_m: float  # adjusted length minus observed length
    normalised_neu: Floats  # residuals over their standard deviations; NaN where unchecked
    redundancy: float  # 0 (nothing checks it) to 3


@dataclass(frozen=True)
class NetworkAdjustment:
    stations: tuple[AdjustedStation, ...]
    vectors: tuple[AdjustedVector, ...]
    fixed_variances: bool  # Art. 18's values in place of the baselines' covariances
    why_variances: Text
    degrees_of_freedom: int
    weighted_squares: float  # VᵀPV
    unit_sigma: float | None  # m0; None without a degree of freedom


@dataclass(frozen=True)
class PointResult:
    """A line of the 成果表, for a mark, in 元期. What could not be determined is None."""

    id: str
    known: bool
    height_m: float | None = None  # 標高
    sigma_height_m: float | None = None  # of a new point
    sigma_horizontal_m: float | None = None
    # These stay None for a mark with an eccentric station if nothing gives its position.
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    x_m: float | None = None  # plane coordinates: north
    y_m: float | None = None  # east
    # These four are the station's.
    station_height_m: float | None = None
    geoid_m: float | None = None
    ellipsoidal_height_m: float | None = None
    change: EpochChange | None = None
    position_source: PositionSource = "gnss"


@dataclass(frozen=True)
class Suspect:
    cause: BlunderCause
    where: str
    error_neu_m: Floats  # what was used, minus what the rest of the network says
    text: Text
    observe_again: tuple[str, ...]  # the stations of one session that would confirm the cause


@dataclass(frozen=True)
class Diagnosis:
    suspects: tuple[Suspect, ...]  # likeliest first; several if the network cannot tell them apart
    explains_all: bool
    text: Text  # the whole finding, with what to do


@dataclass(frozen=True)
class Fact:
    """Something that a person or a file supplied, and that the heights rest on."""

    kind: FactKind
    title: Text
    sources: tuple[Text, ...]
    bound_mm: int | None  # the largest error that raises nothing in perfect data; None is any
    effects_mm: dict[str, int | None]  # how far that moves each new height; the others do not move
    keys: tuple[str, ...] = ()  # of the values that a person reads back to confirm it


@dataclass(frozen=True)
class SuppliedValue:
    """What a person can compare with its source (読み合わせ)."""

    key: str
    value: str  # a confirmation holds only while this stays the same
    text: Text  # the value in words
    second_source: Text  # what would make the confirmation unnecessary; it may be empty
    effect_mm: int | None = 0  # the most that it could move a height unnoticed; None is no limit
    points: tuple[str, ...] = ()  # those that it could move by more than CONFIRM_ABOVE_MM
    confirmed_by: str = ""
    confirmed_on: str = ""  # ISO 8601


@dataclass(frozen=True)
class Suspicion:
    """A blunder that the heights show, although the rules pass."""

    suspects: tuple[Suspect, ...]  # the causes that would explain it, likeliest first
    sessions: tuple[str, ...]  # ids of the sessions whose antenna height may be the cause
    check: Check


@dataclass(frozen=True)
class SetUpHeight:
    """A point's 標高 from one session and one GEONET station alone."""

    point: str
    session: str  # its name
    geonet: str
    height_m: float
    difference_mm: int  # from the point's adjusted or known height


@dataclass(frozen=True)
class GeonetRise:
    """How far a session puts its station above a GEONET station, with the weather as measured."""

    session_id: str
    geonet: str
    rise_m: float


@dataclass(frozen=True)
class MissingGeonet:
    """GEONET data that would give a set-up its own height."""

    station: str
    point: str  # the set-up's station
    session: str  # its name
    start_ns: int
    end_ns: int


@dataclass(frozen=True)
class Reliability:
    """Until there is a final adjustment, it has no facts."""

    facts: tuple[Fact, ...] = ()
    values: tuple[SuppliedValue, ...] = ()
    suspicions: tuple[Suspicion, ...] = ()
    set_up_heights: tuple[SetUpHeight, ...] = ()
    missing_geonet: tuple[MissingGeonet, ...] = ()
    geonet_rises: tuple[GeonetRise, ...] = ()  # these need no adjustment


@dataclass(frozen=True)
class JobResult:
    job: Job  # with the eccentric stations that crews added
    rules: str  # the name of the limits
    geoid: str
    simulated: bool
    reference: FixedPoint  # fixed in the trial adjustment; ΔN, ΔE and ΔU are taken there
    sessions: tuple[JobSession, ...]
    baselines: tuple[JobBaseline, ...]
    fixed_points: tuple[FixedPoint, ...]
    repeats: tuple[RepeatedBaseline, ...]
    closures: tuple[Closure, ...]  # イ: along routes
    trial: NetworkAdjustment | None
    trial_closures: tuple[Closure, ...]  # ロ: from the trial adjustment
    final: NetworkAdjustment | None
    reductions: tuple[EccentricReduction, ...]
    points: tuple[PointResult, ...]  # known points, then new
    diagnosis: Diagnosis | None
    checks: tuple[Check, ...]  # all of them; an exception has its verdict and its reason
    inputs: tuple[tuple[str, str], ...] = ()  # (path, SHA-256) of every file that was read
    reliability: Reliability = Reliability()
    place_offsets: tuple[PlaceOffset, ...] = ()

    @property
    def passed(self) -> bool:
        return all_acceptable(self.checks)

    @property
    def suspected(self) -> tuple[Check, ...]:
        """The warnings that point to a blunder."""
        warnings = (check for check in self.checks if check.verdict is Verdict.WARNING)
        return tuple(check for check in warnings if check.subject in BLOCKS_READY)

    @property
    def unconfirmed(self) -> tuple[SuppliedValue, ...]:
        return tuple(v for v in self.reliability.values if v.points and not v.confirmed_by)

    @property
    def ready(self) -> bool:
        """Whether the heights may be handed in. `passed` is only the rules' verdict."""
        is_analysed = bool(self.reliability.facts)
        return self.passed and is_analysed and not self.suspected and not self.unconfirmed

    def session(self, session_id: str) -> JobSession:
        return next(session for session in self.sessions if session.record.id == session_id)
