"""A job as its surveyor describes it, before anything is observed."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from processing.gnss.semi_dynamic import SemiDynamic
from processing.network.plan.certificates import Certificate, QualityFinding
from processing.network.plan.day_plan import Occupation
from processing.rules.limits import DEFAULT_RULES, Limits, edition_named

Datum = Literal["測地成果2011", "測地成果2024"]
PointKind = Literal["geonet", "benchmark", "new"]


@dataclass(frozen=True)
class JobHeading:
    """The job's details for the forms. A field that is "" is left for a person to fill in."""

    title: str  # 作業名
    district: str = ""  # 地区名
    fiscal_year: str = ""  # 年度
    purpose: str = ""  # 目的
    period: str = ""  # 期間
    planning_agency: str = ""  # 計画機関
    planning_agency_phone: str = ""
    executing_agency: str = ""  # 作業機関
    chief_surveyor: str = ""  # 主任技術者
    inspector: str = ""  # 点検者, 検査実施者
    program_manager: str = ""  # プログラム管理者
    advice_number: str = ""  # 助言番号
    prepared_on: str = ""  # 調製年月日, as ISO 8601
    delivered_on: str = ""  # 納品日, as ISO 8601
    notice_to: str = ""  # the addressee of the 測量標設置位置通知書
    licence: str = ""  # ライセンス, for the 品質評価表
    remarks: str = ""  # 特記事項
    approved_on: str = ""  # when the planning agency approved the 平均図
    approved_by: str = ""


@dataclass(frozen=True)
class PointDescription:
    """A point's details for the forms. A field that is "" is left for a person to fill in."""

    marker_number: str = ""  # 標識番号
    address: str = ""  # 所在地
    land_use: str = ""  # 地目
    area: str = ""  # 敷地面積
    owner: str = ""  # 所有者 or 管理者
    owner_address: str = ""
    marker_type: str = ""  # 標識の種類
    setting: str = ""  # 埋設法
    map_200k: str = ""  # 1/20万図名
    map_25k: str = ""  # 1/2.5万図名
    selected_on: str = ""  # 選点
    selected_by: str = ""
    installed_on: str = ""  # 設置
    installed_by: str = ""
    landmarks: str = ""  # 周辺の目標
    condition: str = ""  # 現況区分: 正常, 亡失 ...
    surveyed_on: str = ""  # 現況調査
    surveyed_by: str = ""
    remarks: str = ""  # 備考
    sketch: str = ""  # an image file, relative to the job's folder
    photos: tuple[str, ...] = ()  # likewise


@dataclass(frozen=True)
class Point:
    """A mark. Its position is exact only for GEONET. Its height is rough only for a new point."""

    id: str
    name: str
    kind: PointKind
    latitude_deg: float
    longitude_deg: float
    height_m: float | None = None  # 標高
    grade: str = ""  # of a benchmark: 一等, 二等, 1級, 2級 ...
    levelled: bool = False  # of a GEONET station: 標高区分 is 水準測量による
    geonet_station: str = ""  # the four characters that start its file names
    frequencies: int = 2  # of the receiver that is to stand here
    description: PointDescription = field(default_factory=PointDescription)
    # 電子基準点番号 as typed, for the forms. It means the same station without its first digits.
    geonet_number: str = field(default="", compare=False)
    ellipsoidal_height_m: float | None = None  # 楕円体高, as the 成果表 gives it
    geoid_m: float | None = None  # ジオイド高, likewise; it is only checked


@dataclass(frozen=True)
class Eccentric:
    """Art. 15: the antenna stands at `station`, because it cannot stand over `mark`."""

    station: str
    mark: str
    distance_m: float
    forward_mm: int | None = None  # the rise from the mark to the station
    back_mm: int | None = None  # the rise from the station to the mark
    azimuth_deg: float | None = None  # of the station from the mark, from true north
    from_field_book: bool = False  # the rises come from a field book, not from the table
    mark_xy_m: tuple[float, float] | None = None  # the mark's observed plane coordinates


@dataclass(frozen=True)
class Leg:
    """A baseline of the 平均図, between two marks."""

    start: str
    end: str
    check: bool = False  # it is observed once more, as check survey or check observation
    adopt: str = ""  # the name or id of a session; "" leaves the choice to the program
    check_session: str = ""


@dataclass(frozen=True)
class Exemption:
    """An exception that the surveyor claims for a check."""

    subject: str
    reason: str
    where: str = ""  # "" is everywhere


@dataclass(frozen=True)
class SessionAmendment:
    """The office's changes to a session, kept separately from its field book."""

    id: str  # of the session; or its name, with or without its point
    set_aside: str = ""  # the reason
    point: str = ""
    antenna: str = ""
    sky: str = ""
    site: str = ""
    reason: str = ""  # for another point or antenna
    adopt: str = ""  # the reason to use it, although its day is outside the job's dates
    from_log: bool = False  # it was decided on the page or with `hyoko import`, and not typed


@dataclass(frozen=True)
class ListedAntenna:
    """An antenna that the survey company owns."""

    serial: str
    type: str  # IGS style, with the radome


@dataclass(frozen=True)
class AdjustmentOptions:
    """The choices that the manual leaves to the surveyor."""

    fixed_point: str = ""  # of the trial adjustment; "" is the first known point
    closure: Literal["both", "routes", "trial"] = "both"  # Art. 18(2)(ii): which must pass
    variances: Literal["auto", "fixed"] = "auto"
    benchmarks_fixed: Literal["all", "height"] = "all"  # Art. 19(2), or Art. 19(6)
    # Limits that the planning agency has set or accepts. None keeps the edition's limit.
    longest_break_min: float | None = None
    check_survey_horizontal_mm: int | None = None
    check_survey_vertical_mm: int | None = None

    def applied_to(self, limits: Limits) -> Limits:
        stated: dict[str, Any] = {
            "longest_break_s": self.longest_break_min and 60 * self.longest_break_min,
            "check_survey_horizontal_mm": self.check_survey_horizontal_mm,
            "check_survey_vertical_mm": self.check_survey_vertical_mm,
        }
        stated = {name: value for name, value in stated.items() if value is not None}
        return replace(limits, **stated) if stated else limits


@dataclass(frozen=True)
class Job:
    heading: JobHeading
    zone: int  # of the plane rectangular coordinates, 1 to 19
    datum: Datum
    points: tuple[Point, ...]
    legs: tuple[Leg, ...]
    eccentrics: tuple[Eccentric, ...] = ()
    exceptions: tuple[Exemption, ...] = ()
    method: AdjustmentOptions = field(default_factory=AdjustmentOptions)
    shift_jis: dict[str, str] = field(default_factory=dict)  # spellings for what Shift JIS lacks
    rules: str = DEFAULT_RULES  # `Limits.key`
    certificates: tuple[Certificate, ...] = ()
    quality: tuple[QualityFinding, ...] = ()
    days: tuple[Occupation, ...] = ()
    antenna_list: tuple[ListedAntenna, ...] = ()
    semi_dynamic: SemiDynamic | None = None  # with only the nodes around the points
    # A mark's further stations. The network has those in `eccentrics`, and reduces these to them.
    other_eccentrics: tuple[Eccentric, ...] = ()

    @property
    def limits(self) -> Limits:
        """The job's edition of the rules, with the planning agency's own limits applied."""
        return self.method.applied_to(edition_named(self.rules))

    def point(self, point_or_station: str) -> Point:
        """Return the mark with this id, or the mark of this eccentric station."""
        return self._points[point_or_station]

    def mark_of(self, name: str) -> str:
        """Return the mark's id for an eccentric station, and any other name as it is."""
        return self._stations[name].mark if name in self._stations else name

    def eccentric(self, mark: str) -> Eccentric | None:
        return self._eccentrics.get(mark)

    def eccentric_at(self, place: str) -> Eccentric | None:
        """Return the eccentric station with this id, or None for a mark."""
        return self._stations.get(place)

    @property
    def all_eccentrics(self) -> tuple[Eccentric, ...]:
        return (*self.eccentrics, *self.other_eccentrics)

    def station(self, mark: str) -> str:
        """The network's station for a mark: the mark itself, or its eccentric station."""
        return self._eccentrics[mark].station if mark in self._eccentrics else mark

    @cached_property
    def known_points(self) -> tuple[Point, ...]:
        """The known points at the end of a leg. Other GEONET stations only provide a position."""
        on_legs = {end for leg in self.legs for end in (leg.start, leg.end)}
        return tuple(p for p in self.points if p.kind != "new" and p.id in on_legs)

    @cached_property
    def new_points(self) -> tuple[Point, ...]:
        return tuple(point for point in self.points if point.kind == "new")

    @cached_property
    def existing_benchmarks(self) -> tuple[Point, ...]:
        """既設点: benchmarks that are on no leg. They are used only to check the spacing."""
        known = {point.id for point in self.known_points}
        return tuple(p for p in self.points if p.kind == "benchmark" and p.id not in known)

    def reaches_new_point(self, start: str, end: str) -> bool:
        return "new" in (self.point(start).kind, self.point(end).kind)

    @cached_property
    def _points(self) -> dict[str, Point]:
        marks = {point.id: point for point in self.points}
        return marks | {each.station: marks[each.mark] for each in self.all_eccentrics}

    @cached_property
    def _stations(self) -> dict[str, Eccentric]:
        return {each.station: each for each in self.all_eccentrics}

    @cached_property
    def _eccentrics(self) -> dict[str, Eccentric]:
        return {eccentric.mark: eccentric for eccentric in self.eccentrics}


def route_name(*stations: str) -> str:
    """The name of a baseline or a route, as `Check.where` gives it."""
    return " → ".join(stations)
