"""What a crew wrote on paper about a session, as it is typed in with its RINEX."""

from __future__ import annotations

from dataclasses import dataclass, replace

from processing.basics.errors import HyokoError
from processing.session.record import (
    STAGES,
    WEATHER_QUESTIONS,
    Correction,
    SessionRecord,
    TapePair,
    WeatherAnswers,
)


@dataclass(frozen=True)
class TypedFacts:
    """Whatever is left out stays as the header, or an earlier import, has it."""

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
    reason: str = ""  # for changing what an earlier import said
    simulated: bool = False

    @property
    def describes_a_set_up(self) -> bool:
        return bool(self.before_mm or self.after_mm)

    def applied_to(self, read: SessionRecord, earlier: SessionRecord | None) -> SessionRecord:
        """`read` is what the files say. A new reading follows the old one, which stays."""
        base = earlier or read
        end_ns = max(read.end_ns or 0, base.end_ns or 0)
        record = replace(
            base,
            point=read.point,
            end_ns=read.end_ns if self.end_ns else end_ns,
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
        )
        if earlier is None:
            return record
        old, new = _told(earlier), _told(record)
        corrections = [
            Correction(item, old[item], new[item], self.reason.strip())
            for item in old
            if old[item] and old[item] != new[item]
        ]
        if corrections and not self.reason.strip():
            first = corrections[0]
            raise HyokoError(
                f"{earlier.point} ({earlier.name}) is in the job already, with {first.title.en}: "
                f"{first.old}. To change it to {first.new}, give the reason with --reason."
            )
        return replace(record, corrections=(*record.corrections, *corrections))

    def _tapes(self) -> list[TapePair]:
        typed = zip(STAGES, (self.before_mm, self.after_mm), strict=True)
        return [TapePair(stage, *pair_mm) for stage, pair_mm in typed if pair_mm]

    def _weather(self) -> list[WeatherAnswers]:
        """Typed after the event, one answer stands for the whole session."""
        if self.bad_weather is None:
            return []
        typhoon, front, storm, other = (name in self.bad_weather for name in WEATHER_QUESTIONS)
        reason = self.weather_reason
        return [WeatherAnswers(stage, typhoon, front, storm, other, reason) for stage in STAGES]


def _told(record: SessionRecord) -> dict[str, str]:
    """What a correction may change, by the names of `session.ITEMS`."""
    told = {
        "point": record.point,
        "name": record.name,
        "observer": record.observer,
        "antenna": record.equipment.antenna,
        "mask_deg": f"{record.equipment.mask_deg:g}",
    }
    for stage in STAGES:
        pair, answers = record.tape(stage), record.answers(stage)
        told[f"tapes_{stage}"] = f"{pair.first_mm}, {pair.second_mm} mm" if pair else ""
        told[f"weather_{stage}"] = (", ".join(answers.bad) or "fair") if answers else ""
    return told
