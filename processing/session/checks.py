"""The checks of what a crew enters: weather, tapes and eccentric levelling (Art. 12, 13, 15)."""

from __future__ import annotations

import math
from dataclasses import replace

from processing.basics.text import Text
from processing.rules.check import Check, requirement
from processing.rules.limits import Limits, edition_or_default
from processing.rules.rounding import half_up, limit_mm
from processing.rules.rule_ids import RuleId
from processing.session.record import (
    STAGES,
    EccentricLevelling,
    SessionRecord,
    Stage,
    TapePair,
    WeatherAnswers,
)

_INSPECTED = requirement(
    RuleId.INSPECTED,
    Text("Instrument check", "機器の点検"),
    Text("No check of the instruments is on record.", "機器の点検の記録がありません。"),
)
_TAPE_PAIR = requirement(
    RuleId.TAPE_PAIR,
    Text("Tape pair, {stage}", "アンテナ高の較差（{stage}）"),
    Text("Take a new pair of readings.", "2回とも測り直してください。"),
    "mm",
)
_TAPE_MEANS = requirement(
    RuleId.TAPE_MEANS,
    Text("Tapes, after less before", "アンテナ高の前後の較差"),
    Text(
        "Tape again. If the height has really changed, observe again.",
        "測り直してください。高さが実際に変わっていれば再測が必要です。",
    ),
    "mm",
)
_WEATHER = requirement(
    RuleId.WEATHER,
    Text("Weather, {stage}", "気象条件（{stage}）"),
    Text(
        "As a rule there is no observing in such weather. An exception needs a reason.",
        "この気象条件では原則として観測しません。特例とするには理由が必要です。",
    ),
)
_ECCENTRIC = requirement(
    RuleId.ECCENTRIC_LEVELLING,
    Text("Eccentric rise, forward and back", "偏心要素の往復の較差"),
    Text("Level both ways again.", "往復とも測り直してください。"),
    "mm",
)
_BAD_WEATHER = {
    "typhoon": Text("A typhoon or tropical depression.", "台風・熱帯低気圧の接近又は通過。"),
    "front": Text("A front.", "前線の接近又は通過。"),
    "storm": Text("Thunderclouds or torrential rain.", "積乱雲の発達・集中豪雨。"),
    "other": Text("Other strong atmospheric delay.", "その他の大きな大気遅延。"),
}
_NOT_TAPED = Text("The readings have not been entered.", "アンテナ高が記入されていません。")
_NOT_ANSWERED = Text("The questions have not been answered.", "気象条件が記入されていません。")
_SAME_SIGN = Text(
    "The way back has the opposite sign of the way forward.", "復の高低差は往と逆の符号になります。"
)


def check_session(
    record: SessionRecord, limits: Limits, *, where: str = "", finished: bool = True
) -> list[Check]:
    """With `finished=False`, the entries that are made at the end are not required."""
    stages: tuple[Stage, ...] = ("before", "after") if finished else ("before",)
    checks = [_INSPECTED.under(limits).holds(record.equipment.inspected).as_warning()]
    for stage in stages:
        unanswered = _WEATHER.under(limits, stage=STAGES[stage]).unchecked(_NOT_ANSWERED)
        if answers := record.answers(stage):
            checks.append(check_weather(answers, limits=limits))
        else:  # the manual asks only before observing
            checks.append(unanswered if stage == "before" else unanswered.as_warning())
    for stage in stages:
        pair = record.tape(stage)
        untaped = _TAPE_PAIR.under(limits, stage=STAGES[stage]).unchecked(_NOT_TAPED)
        checks.append(check_tape_pair(pair, limits) if pair else untaped)
    before, after = record.tape("before"), record.tape("after")
    if finished and before and after:
        checks.append(check_tape_means(before, after, limits))
    elif finished:
        checks.append(_TAPE_MEANS.under(limits).unchecked(_NOT_TAPED))
    if record.eccentric:
        checks.append(check_eccentric_levelling(record.eccentric, limits))
    return [replace(check, where=where) for check in checks]


def check_tape_pair(pair: TapePair, limits: Limits, *, where: str = "") -> Check:
    """Art. 13(2)(ii): two readings of the antenna height agree."""
    apart_mm = abs(pair.first_mm - pair.second_mm)
    rule = _TAPE_PAIR.under(limits, stage=STAGES[pair.stage])
    return rule.at_most(apart_mm, limits.tape_pair_mm, where)


def check_tape_means(
    before: TapePair, after: TapePair, limits: Limits, *, where: str = ""
) -> Check:
    """Art. 13(2)(ii): the means before and after agree, unrounded."""
    apart_mm = after.mean_mm - before.mean_mm
    return _TAPE_MEANS.under(limits).at_most(apart_mm, limits.tape_means_mm, where)


def check_weather(
    answers: WeatherAnswers, *, where: str = "", limits: Limits | None = None
) -> Check:
    """Art. 13(2)(iii): as a rule, none of the four kinds of weather."""
    rule = _WEATHER.under(edition_or_default(limits), stage=STAGES[answers.stage])
    check = rule.holds(not answers.bad, where)
    kinds = Text.join([_BAD_WEATHER[name] for name in answers.bad])
    return check.because(kinds).excepted(answers.reason)


def check_eccentric_levelling(
    levelling: EccentricLevelling, limits: Limits, *, where: str = ""
) -> Check:
    """Art. 15(2): forward and back agree, within a limit that grows with the distance."""
    allowed_mm = next(
        (mm for below_m, mm in limits.eccentric_steps if levelling.distance_m < below_m),
        limit_mm(limits.eccentric_mm_per_root_km * math.sqrt(max(levelling.distance_m, 0) / 1000)),
    )
    apart_mm = levelling.forward_mm + levelling.back_mm
    check = _ECCENTRIC.under(limits).at_most(apart_mm, allowed_mm, where)
    same_sign = abs(levelling.forward_mm - levelling.back_mm) <= allowed_mm
    return replace(check, advice=_SAME_SIGN) if same_sign and check.advice else check


def eccentric_rise_mm(levelling: EccentricLevelling) -> int:
    """Art. 15(1): from the mark up to the station, as the mean of both ways."""
    return int(half_up((levelling.forward_mm - levelling.back_mm) / 2))
