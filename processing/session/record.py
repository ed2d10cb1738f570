"""The record of a session, as the field book stores it and the office and the forms use it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from processing.basics.text import Text, text_of
from processing.gnss.time import SECOND_NS, Span
from processing.rules.limits import STANDARD_MASK_DEG
from processing.rules.rounding import half_up
from processing.session.form_entries import MarkDescription, PhotoCaption

Stage = Literal["before", "after"]

STAGES: dict[Stage, Text] = {"before": Text("before", "観測前"), "after": Text("after", "観測後")}
# "other_eccentric" is not the plan's eccentric station. "" is a record that was never asked.
StandsOn = Literal["", "mark", "eccentric", "other_eccentric"]
PLACES: dict[StandsOn, Text] = {
    "mark": Text("over the mark", "本点"),
    "eccentric": Text("eccentric station", "偏心点"),
    "other_eccentric": Text("another eccentric station", "計画と別の偏心点"),
}
WEATHER_QUESTIONS = ("typhoon", "front", "storm", "other")
CHANGEOVER_NS = 300 * SECOND_NS  # a shorter overlap is one crew ending as another starts
SHORTEST_COMPARED_S = 5400  # with less data, a height is too noisy to say anything about a tape

# What a Correction's `item` can be.
ITEMS = {
    "job": Text("Job", "作業"),
    "point": Text("Point", "観測点"),
    "name": Text("Session name", "セッション名"),
    "observer": Text("Observer", "観測者"),
    "receiver": Text("Receiver", "受信機"),
    "receiver_serial": Text("Receiver no.", "受信機番号"),
    "antenna": Text("Antenna", "アンテナ"),
    "antenna_serial": Text("Antenna no.", "アンテナ番号"),
    "mask_deg": Text("Mask (°)", "最低高度角"),
    "inspected": Text("Instrument check", "機器の点検"),
    "external": Text("Receiver not connected", "接続しない受信機"),
    "start": Text("Start", "観測開始"),
    "end": Text("End", "観測終了"),
    "tapes_before": Text("Height before", "アンテナ高（前）"),
    "tapes_after": Text("Height after", "アンテナ高（後）"),
    "weather_before": Text("Weather before", "気象条件（前）"),
    "weather_after": Text("Weather after", "気象条件（後）"),
    "eccentric": Text("Eccentric levelling", "偏心要素"),
    "place": Text("Mark or eccentric", "本点・偏心点の別"),
    "mark_position": Text("Mark's position", "本点の位置"),
    "header": Text("File's header", "ファイルのヘッダ"),
    "left_out": Text("Time left out", "除外する時間帯"),
}
_AZIMUTH = Text("azimuth {degrees:.3f}°", "方位角 {degrees:.3f}°")
_GRID_AZIMUTH = Text("grid azimuth {degrees:.3f}°", "方向角 {degrees:.3f}°")


@dataclass(frozen=True)
class TapePair:
    """Art. 13(2)(ii): two readings from the mark to the antenna's bottom."""

    stage: Stage
    first_mm: int
    second_mm: int

    @property
    def mean_mm(self) -> float:
        return (self.first_mm + self.second_mm) / 2


@dataclass(frozen=True)
class Slant:
    """Readings from the mark to the antenna's rim, `offset_mm` above its bottom."""

    radius_mm: float
    offset_mm: float = 0.0
    before_mm: tuple[int, int] | None = None
    after_mm: tuple[int, int] | None = None

    def vertical_mm(self, slant_mm: int) -> int:
        return int(half_up(math.sqrt(slant_mm**2 - self.radius_mm**2) - self.offset_mm))


@dataclass(frozen=True)
class WeatherAnswers:
    """Art. 13(2)(iii) イ to ニ. True means that the bad weather is there or expected."""

    stage: Stage
    typhoon: bool
    front: bool
    storm: bool
    other: bool
    reason: str = ""  # why the crew observes anyway
    evidence: tuple[Text, ...] = ()  # what the screen showed beside the questions

    @property
    def bad(self) -> tuple[str, ...]:
        """The questions that were answered with yes."""
        return tuple(name for name in WEATHER_QUESTIONS if getattr(self, name))


@dataclass(frozen=True)
class Equipment:
    receiver: str = ""
    receiver_serial: str = ""
    antenna: str = ""  # IGS style, with the radome
    antenna_serial: str = ""
    mask_deg: float = float(STANDARD_MASK_DEG)
    inspected: bool = False  # Art. 12
    external: bool = False  # another maker's receiver, which logs by itself


@dataclass(frozen=True)
class EccentricLevelling:
    """Art. 15: the session's point is an eccentric station, levelled from `mark`."""

    mark: str
    distance_m: float
    forward_mm: int  # the rise from the mark to the station
    back_mm: int  # the rise from the station to the mark, so of the opposite sign


@dataclass(frozen=True)
class MarkPosition:
    """準則 Art. 59(6): where the mark of an eccentric station is. Empty leaves it to the office."""

    azimuth_deg: float | None = None  # of the station from the mark, from true north
    xy_m: tuple[float, float] | None = None  # observed, in the job's plane zone
    is_grid_azimuth: bool = False  # the azimuth is a 方向角, from the zone's X axis

    @property
    def text(self) -> Text:
        parts = [text_of("X {:.3f} m, Y {:.3f} m".format(*self.xy_m))] if self.xy_m else []
        if self.azimuth_deg is not None:
            words = _GRID_AZIMUTH if self.is_grid_azimuth else _AZIMUTH
            parts.append(words.format(degrees=self.azimuth_deg))
        return Text(", ".join(each.en for each in parts), "、".join(each.ja for each in parts))


@dataclass(frozen=True)
class Correction:
    item: str
    old: str
    new: str
    reason: str

    @property
    def title(self) -> Text:
        return ITEMS.get(self.item) or Text(self.item, self.item)


@dataclass(frozen=True)
class SessionRecord:
    """The state of a session with every correction applied."""

    id: str  # unique among all devices, and safe as a file name
    device: str
    name: str  # day of year and letter: 213A
    point: str  # the point's id in the plan, or what the crew typed
    start_ns: int
    end_ns: int | None = None  # None while it runs
    observer: str = ""
    equipment: Equipment = field(default_factory=Equipment)
    tapes: tuple[TapePair, ...] = ()  # all, oldest first; the last of each stage counts
    weather: tuple[WeatherAnswers, ...] = ()
    eccentric: EccentricLevelling | None = None
    backdated: bool = False
    excluded: tuple[Span, ...] = ()  # when the antenna stood somewhere else
    notes: tuple[str, ...] = ()
    photos: tuple[str, ...] = ()  # file names
    corrections: tuple[Correction, ...] = ()
    health: tuple[Text, ...] = ()  # alarms raised while it ran
    simulated: bool = False
    entered_ns: int | None = None  # when Start was pressed, and so the antenna was over the mark
    rinex: tuple[str, ...] = ()  # names of attached files, which are used instead of the raw log
    sky: str = ""  # 天候 in a word, such as 晴れ; only the forms use it
    site: str = ""  # 観測場所: 地上 or 屋上
    without: tuple[str, ...] = ()  # neighbours that the crew says do not observe with it
    awaits: tuple[str, ...] = ()  # neighbours that the crew says do observe with it
    retape: bool = False  # it continued after its last tapes, so they no longer count
    slant: Slant | None = None  # the slant readings, if `tapes` were computed from them
    replaces: tuple[str, ...] = ()  # ids of GEONET files whose headers this one corrects
    listed_as: str = ""  # the files and times of its row in the office's table of set-ups
    antenna_typed: bool = False  # the office entered the type, and did not just take the header's
    stands_on: StandsOn = ""
    place_confirmed: bool = False  # the crew was told that it is off the planned place
    mark_position: MarkPosition | None = None
    # If `eccentric` comes from them: forward on mark and station, then back on station and mark.
    staff_readings_mm: tuple[int, ...] = ()
    job_id: str = ""  # of the job that the crew chose; "" from a controller that knows one job
    job_title: str = ""  # as it was then
    description: MarkDescription = field(default_factory=MarkDescription)  # for the 点の記
    captions: tuple[PhotoCaption, ...] = ()  # of `photos`
    # 上空視界: the elevation of obstacles in eight directions from north; None if not sketched
    horizon_deg: tuple[int | None, ...] = ()

    @property
    def is_eccentric(self) -> bool:
        """By the crew's own entries. The name of the point may say so too."""
        return self.eccentric is not None or self.stands_on not in ("", "mark")

    def tape(self, stage: Stage) -> TapePair | None:
        if self.retape and stage == "after":
            return None
        return next((pair for pair in reversed(self.tapes) if pair.stage == stage), None)

    def without_form_entries(self) -> SessionRecord:
        """The record without the entries that only the forms use, which no verdict depends on."""
        return replace(
            self, notes=(), photos=(), captions=(), description=MarkDescription(), sky="", site=""
        )

    def answers(self, stage: Stage) -> WeatherAnswers | None:
        return next((each for each in reversed(self.weather) if each.stage == stage), None)

    @property
    def antenna_height_mm(self) -> int | None:
        """The mean of the four readings (two while the session runs), rounded half up."""
        means_mm = [pair.mean_mm for pair in (self.tape("before"), self.tape("after")) if pair]
        return int(half_up(sum(means_mm) / len(means_mm))) if means_mm else None
