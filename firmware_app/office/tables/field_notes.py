"""A crew's paper notes about a session, which are typed in when its RINEX is imported."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.formats.antennas.table import igs_name
from processing.formats.tables.reader import normalise_width
from processing.rules.reasons import is_reason
from processing.session.record import (
    STAGES,
    WEATHER_QUESTIONS,
    Correction,
    SessionRecord,
    Slant,
    TapePair,
    WeatherAnswers,
)

_RADIUS_MM, _OFFSET_MM = (20, 500), (-100, 300)
_DEFAULT_REASON = "取込時の指定による"  # printed on the Japanese forms if no reason is needed
# Longer words come first, so that 雷雨 is not matched as 雨.
_WEATHER_WORDS = {
    "typhoon": "typhoon|台風|熱帯低気圧",
    "front": "front|(?:寒冷|温暖|停滞|梅雨|秋雨)?前線",
    "storm": "storm|雷雨?|積乱雲|(?:集中)?豪雨|大雨",
    "other": "other|その他",
    "fair": "fair|良好?|異常なし",
    "sky": "快晴|晴天?れ?|はれ|薄?曇天?り?|くもり|[小霧]?雨天?|あめ|小?雪|霧",
    "between": r"のち|後|時々|ときどき|一時|\W",
}
_WEATHER = re.compile("|".join(f"(?P<{name}>{words})" for name, words in _WEATHER_WORDS.items()))

_NO_WEATHER = Text(
    "write fair, or any of typhoon,front,storm,other.",
    "晴れ、曇り、雨、雪か、悪天候であれば台風、前線、雷雨、その他を記入してください。",
)
_NO_SLANT = Text(
    "Slant readings need the tapes and the antenna's radius: {radius[0]} to {radius[1]} mm, and "
    "less than the tapes. The rim may be {offset[0]} to {offset[1]} mm above its bottom.",
    "斜めの測定には、測定値とアンテナ半径（{radius[0]}～{radius[1]} mm で測定値より小さい値）が"
    "必要です。アンテナ底面からの縁の高さは {offset[0]}～{offset[1]} mm で記入してください。",
)
_ENDS_FIRST = Text("The end is not after the start.", "終了が開始より後になっていません。")
_NEEDS_REASON = Text(
    "{point} ({name}) is in the job already, with {item}: {old}. To change it to {new}, give the "
    "reason with --reason, or in the table's reason column.",
    "{point} ({name}) は取り込み済みで、{item}は {old} です。{new} に変更するには、"
    "「訂正の理由」の欄か --reason に理由を記入してください。",
)


def parse_weather(typed: str) -> tuple[tuple[str, ...] | None, str]:
    """Return the kinds of bad weather (None if nothing is typed), and the sky if it is named."""
    words = normalise_width(typed).lower()
    kinds = {match.lastgroup for match in _WEATHER.finditer(words)} - {"between"}
    bad = tuple(name for name in WEATHER_QUESTIONS if name in kinds)
    if _WEATHER.sub("", words) or (bad and "fair" in kinds):
        raise HyokoError(_NO_WEATHER)
    return bad if kinds else None, normalise_width(typed) if "sky" in kinds else ""


@dataclass(frozen=True)
class FieldNotes:
    """An omitted field keeps its value from the header or from an earlier import."""

    point: str = ""
    before_mm: tuple[int, int] | None = None
    after_mm: tuple[int, int] | None = None
    bad_weather: tuple[str, ...] | None = None  # of WEATHER_QUESTIONS; () is fair weather
    weather_reason: str = ""
    name: str = ""
    observer: str = ""
    antenna: str = ""
    mask_deg: float | None = None
    inspected: bool = False
    start_ns: int | None = None
    end_ns: int | None = None
    reason: str = ""  # for changing a value from an earlier import
    simulated: bool = False
    sky: str = ""
    site: str = ""
    radius_mm: float | None = None  # of the antenna, if the readings are slant, to its rim
    offset_mm: float | None = None  # from its bottom up to that rim
    listed_as: str = ""  # identifies a row of the set-ups table by its files and times

    @property
    def fault(self) -> Text:
        if self.start_ns and self.end_ns and self.end_ns <= self.start_ns:
            return _ENDS_FIRST
        radius_mm, offset_mm = self.radius_mm, self.offset_mm or 0
        if radius_mm is None and not offset_mm:
            return NO_TEXT
        least_mm = min((*(self.before_mm or ()), *(self.after_mm or ())), default=0)
        is_valid = (
            radius_mm is not None
            and _RADIUS_MM[0] <= radius_mm <= min(_RADIUS_MM[1], least_mm - abs(offset_mm) - 1)
            and _OFFSET_MM[0] <= offset_mm <= _OFFSET_MM[1]
        )
        return NO_TEXT if is_valid else _NO_SLANT.format(radius=_RADIUS_MM, offset=_OFFSET_MM)

    @property
    def describes_a_set_up(self) -> bool:
        return bool(self.before_mm or self.after_mm)

    def applied_to(self, read: SessionRecord, earlier: SessionRecord | None) -> SessionRecord:
        """`read` comes from the files. A new reading is appended, and the old one is kept."""
        base = earlier or read
        end_ns = max(read.end_ns or 0, base.end_ns or 0)
        record = replace(
            base,
            point=read.point,
            end_ns=read.end_ns if self.end_ns or self.listed_as else end_ns,
            name=self.name or base.name,
            observer=self.observer or base.observer,
            equipment=replace(
                base.equipment,
                antenna=self.antenna or base.equipment.antenna,
                mask_deg=base.equipment.mask_deg if self.mask_deg is None else self.mask_deg,
                inspected=self.inspected or base.equipment.inspected,
            ),
            tapes=(*base.tapes, *(p for p in self._tapes() if p != base.tape(p.stage))),
            weather=(*base.weather, *(w for w in self._weather() if w != base.answers(w.stage))),
            simulated=self.simulated or base.simulated,
            sky=self.sky or base.sky,
            site=self.site or base.site,
            slant=self._slant(base.slant),
            listed_as=self.listed_as or base.listed_as,
            antenna_typed=bool(self.antenna) or base.antenna_typed,
        )
        if earlier is None:
            stated, reason = read.equipment.antenna, self.reason.strip() or _DEFAULT_REASON
            if stated.strip() and igs_name(stated) != igs_name(record.equipment.antenna):
                overruled = Correction("antenna", stated, self.antenna, reason)
                return replace(record, corrections=(*record.corrections, overruled))
            return record
        old, new = _correctable_values(earlier), _correctable_values(record)
        corrections = [
            Correction(item, old[item], new[item], self.reason.strip())
            for item in old
            if old[item] and old[item] != new[item]
        ]
        if corrections and not is_reason(self.reason):
            first = corrections[0]
            names = {"point": earlier.point, "name": earlier.name, "item": first.title}
            raise HyokoError(_NEEDS_REASON.format(old=first.old, new=first.new, **names))
        return replace(record, corrections=(*record.corrections, *corrections))

    def _tapes(self) -> list[TapePair]:
        typed = zip(STAGES, (self.before_mm, self.after_mm), strict=True)
        vertical_mm = Slant(self.radius_mm or 0, self.offset_mm or 0).vertical_mm
        return [TapePair(stage, *map(vertical_mm, pair_mm)) for stage, pair_mm in typed if pair_mm]

    def _slant(self, earlier: Slant | None) -> Slant | None:
        """Return the slant readings of the current tapes.

        A newly typed pair replaces the old one.
        """
        slant = Slant(self.radius_mm, self.offset_mm or 0) if self.radius_mm else earlier
        if slant is None:
            return None
        is_same = earlier and (earlier.radius_mm, earlier.offset_mm) == (
            slant.radius_mm,
            slant.offset_mm,
        )
        kept = (earlier.before_mm, earlier.after_mm) if earlier and is_same else (None, None)
        before_mm, after_mm = (
            old if new is None else new if self.radius_mm else None
            for old, new in zip(kept, (self.before_mm, self.after_mm), strict=True)
        )
        return (
            replace(slant, before_mm=before_mm, after_mm=after_mm)
            if before_mm or after_mm
            else None
        )

    def _weather(self) -> list[WeatherAnswers]:
        """The weather is typed after observing, so one answer covers the whole session."""
        if self.bad_weather is None:
            return []
        typhoon, front, storm, other = (name in self.bad_weather for name in WEATHER_QUESTIONS)
        reason = self.weather_reason
        return [WeatherAnswers(stage, typhoon, front, storm, other, reason) for stage in STAGES]


def _correctable_values(record: SessionRecord) -> dict[str, str]:
    """Return the values that a correction may change, keyed as in `session.ITEMS`."""
    values = {
        "point": record.point,
        "name": record.name,
        "observer": record.observer,
        "antenna": " ".join(igs_name(record.equipment.antenna).split()),
        "mask_deg": f"{record.equipment.mask_deg:g}",
    }
    for stage in STAGES:
        pair, answers = record.tape(stage), record.answers(stage)
        values[f"tapes_{stage}"] = f"{pair.first_mm}, {pair.second_mm} mm" if pair else ""
        values[f"weather_{stage}"] = (", ".join(answers.bad) or "fair") if answers else ""
    return values
