"""The tables of facts and of the set-ups' own heights, as the page and the forms show them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from processing.basics.text import NO_TEXT, Text
from processing.network.results import (
    CONFIRM_ABOVE_MM,
    Fact,
    FactKind,
    Reliability,
    SetUpHeight,
)

TITLE = Text("What the heights rest on", "成果の根拠")
FACT = Text("Fact", "項目")
SOURCES = Text("Sources", "出典")
BOUND = Text("Unnoticed error mm", "検出限界（mm）")
EFFECT = Text("Effect on heights mm", "標高への影響（mm）")
CONFIRMED = Text("Confirmed by", "読み合わせ")
UNLIMITED = Text("any", "無制限")
NOT_YET = Text("Not yet", "未了")
BOUND_NOTE = Text(
    "The unnoticed error is the largest error in that fact alone that no check would show, in "
    'otherwise perfect data; "any" means that no size would show. The effect is how far that error '
    "would move a new height. Above {limit_mm} mm, a person compares the value with its source. "
    "A baseline has nothing to be compared with.",
    "検出限界は、ほかに誤差がないとき、その項目だけが誤っていても点検に現れない最大の誤り"
    "（「無制限」はどれほど大きくても現れないもの）。影響は、その誤りによる新点の標高の変化。"
    "影響が {limit_mm} mm を超える値（基線を除く）は、原本と読み合わせる。",
).format(limit_mm=CONFIRM_ABOVE_MM)

SET_UPS_TITLE = Text("Each set-up's own height", "据付ごとの標高")
SET_UP_HEADINGS = (
    Text("Point", "点"),
    Text("Session", "セッション"),
    Text("From GEONET", "電子基準点"),
    Text("Height m", "標高（m）"),
    Text("Difference mm", "成果との差（mm）"),
)
SET_UPS_NOTE = Text(
    "Each comes from one session and one GEONET station. They check the set-ups, and are no "
    "results.",
    "セッションごとに電子基準点1点から求めた、据付の点検のための値。成果には用いない。",
)

KIND_LABELS: dict[FactKind, Text] = {
    "known_height": Text("Known heights", "既知点の標高"),
    "known_position": Text("Known positions", "既知点の経緯度"),
    "antenna_height": Text("Antenna heights", "アンテナ高"),
    "antenna_size": Text("Antenna sizes", "アンテナ寸法"),
    "antenna_type": Text("Antenna types", "アンテナ機種"),
    "eccentric_rise": Text("Eccentric rises", "偏心要素（高低差）"),
    "eccentric_distance": Text("Eccentric distances", "偏心距離"),
    "eccentric_azimuth": Text("Eccentric azimuths", "偏心の方位角"),
    "set_up_place": Text("Places of the antennas", "アンテナを据えた位置"),
    "geoid": Text("Geoid", "ジオイド・モデル"),
    "correction": Text("Correction", "セミ・ダイナミック補正"),
    "baseline": Text("Baselines", "基線"),
}


@dataclass(frozen=True)
class FactRow:
    """Sizes are whole millimetres, or inf where there is no limit."""

    fact: Fact
    bound_mm: float
    effect_mm: float  # the largest, or that on one point
    confirmed_by: tuple[str, ...]
    is_unconfirmed: bool  # it needs a person's confirmation, and lacks it

    @property
    def effects_mm(self) -> dict[str, float]:
        """By new point, the largest first. Points that do not move are left out."""
        moved = {point: _size_mm(mm) for point, mm in self.fact.effects_mm.items() if mm != 0}
        return dict(sorted(moved.items(), key=lambda item: -item[1]))

    @property
    def sources(self) -> Text:
        sources = self.fact.sources
        return Text(", ".join(s.en for s in sources), "、".join(s.ja for s in sources))

    @property
    def confirmation(self) -> Text:
        if self.is_unconfirmed:
            return NOT_YET
        names = self.confirmed_by
        return Text(", ".join(names), "、".join(names)) if names else NO_TEXT


def fact_rows(reliability: Reliability, point: str = "") -> list[FactRow]:
    """The largest effect comes first. With a `point`, only the facts that move its height."""
    names = {value.key: value.confirmed_by for value in reliability.values}
    rows = []
    for fact in reliability.facts:
        if point and fact.effects_mm.get(point, 0) == 0:
            continue
        effect_mm = max(map(_size_mm, fact.effects_mm.values()), default=0)
        confirmers = tuple(dict.fromkeys(names[key] for key in fact.keys))
        is_open = "" in confirmers
        rows.append(
            FactRow(
                replace(fact, effects_mm={point: fact.effects_mm[point]}) if point else fact,
                _size_mm(fact.bound_mm),
                _size_mm(fact.effects_mm[point]) if point else effect_mm,
                confirmed_by=() if is_open else confirmers,
                is_unconfirmed=is_open and effect_mm > CONFIRM_ABOVE_MM,
            )
        )
    return sorted(rows, key=lambda row: -row.effect_mm)


def size_text(size_mm: float | None) -> Text:
    if size_mm is None or math.isinf(size_mm):
        return UNLIMITED
    return Text(f"{size_mm:.0f}", f"{size_mm:.0f}")


def sorted_set_up_heights(reliability: Reliability) -> list[SetUpHeight]:
    return sorted(reliability.set_up_heights, key=lambda each: (each.point, each.session))


def _size_mm(size_mm: int | None) -> float:
    return math.inf if size_mm is None else size_mm
