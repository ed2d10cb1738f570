"""Joins what the points table and the crews say about a mark, and finds where they differ.

The forms print the table's value. Where the table has none, they print the latest session's.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import to_jst
from processing.network.plan.job import Job, Point
from processing.network.plan.point_names import PointNames, id_key
from processing.rules.check import Check, Rule
from processing.rules.rule_ids import RuleId
from processing.session.form_entries import MARK_ITEMS, SESSION_ITEMS
from processing.session.record import SessionRecord

if TYPE_CHECKING:  # the crew's screen imports this module, and needs none of the results
    from processing.network.results import JobSession

_TABLE = Text("the office's table", "事務所の表")
_SESSION = Text("session {name} at {point}", "セッション {name}（{point}）")
_SAYS = Text("“{value}” in {source}", "{source}では「{value}」")
_DIFFERENT = Text("{item} is {values}.", "{item}は、{values}です。")
_PRINTED = Text("The forms print “{value}”.", "帳票には「{value}」と記載します。")
_AGREE = Rule(
    "",
    RuleId.FORM_ENTRIES_AGREE,
    Text("Entries for the forms agree", "点の記などの記入内容の一致"),
    Text(
        "If that is wrong, enter the right value in the table.",
        "誤りであれば、表に正しい内容を記入してください。",
    ),
)
_NOT_USED = Rule(
    "",
    RuleId.FORM_ENTRIES_AGREE,
    _AGREE.title,
    Text(
        "That session is set aside, so the forms leave these blank. If they are right, enter them "
        "in the points table.",
        "このセッションは除外されているため、帳票は空欄になります。"
        "正しければ、点の表に記入してください。",
    ),
)


@dataclass(frozen=True)
class StatedValue:
    source: Text
    value: str


def stated_values(
    item: str, point: Point | None, records: Iterable[SessionRecord]
) -> list[StatedValue]:
    """Return what each source says about an item of `MARK_ITEMS`. The forms print the first."""
    stated = [StatedValue(_TABLE, getattr(point.description, item))] if point else []
    for record in sorted(records, key=_latest_first):
        stated.append(StatedValue(_source(record), getattr(record.description, item)))
    return [each for each in stated if each.value.strip()]


def is_same_value(one: str, other: str) -> bool:
    """Width, case, spaces and a number's leading zeros make no difference."""
    return id_key(one).replace(" ", "") == id_key(other).replace(" ", "")


def difference_text(item: Text, stated: Sequence[StatedValue]) -> Text:
    """Say which source has which value, and which is printed. It is empty if they all agree."""
    distinct: list[StatedValue] = []
    for each in stated:
        if not any(is_same_value(each.value, other.value) for other in distinct):
            distinct.append(each)
    if len(distinct) < 2:
        return NO_TEXT
    return Text.join([_statement(item, distinct), _PRINTED.format(value=distinct[0].value)])


def with_crews_descriptions(job: Job, sessions: Sequence[JobSession]) -> Job:
    """Fill the blanks of the points table with what the crews have entered."""
    records = _records_by_mark(job, (each for each in sessions if not each.set_aside))
    points = (_described(point, records.get(point.id, [])) for point in job.points)
    return replace(job, points=tuple(points))


def check_descriptions(job: Job, sessions: Sequence[JobSession]) -> Iterator[Check]:
    """Warn of each item with two values, and of values that only a session set aside has."""
    in_use = _records_by_mark(job, (each for each in sessions if not each.set_aside))
    set_aside = _records_by_mark(job, (each for each in sessions if each.set_aside))
    for point in job.points:
        unused = []
        for item, title in MARK_ITEMS.items():
            stated = stated_values(item, point, in_use.get(point.id, []))
            if why := difference_text(title, stated):
                yield _warning(_AGREE, point.id, why)
            if not stated and (lost := stated_values(item, None, set_aside.get(point.id, []))):
                unused.append(_statement(title, lost[:1]))
        if unused:
            yield _warning(_NOT_USED, point.id, Text.join(unused))


def check_overruled_entries(
    sessions: Sequence[JobSession], entered: Iterable[SessionRecord]
) -> Iterator[Check]:
    """Warn where the office has given a session another 天候 or 観測場所 than its crew entered."""
    by_id = {record.id: record for record in entered}
    for session in sessions:
        if session.set_aside or (record := by_id.get(session.record.id)) is None:
            continue
        for item, title in SESSION_ITEMS.items():
            stated = [
                StatedValue(_TABLE, getattr(session.record, item)),
                StatedValue(_source(record), getattr(record, item)),
            ]
            if why := difference_text(title, [each for each in stated if each.value]):
                yield _warning(_AGREE, record.point, why)


def _described(point: Point, records: Sequence[SessionRecord]) -> Point:
    values: dict[str, Any] = {
        item: stated[0].value
        for item in MARK_ITEMS
        if (stated := stated_values(item, point, records))
    }
    # The crew that reports a benchmark's condition has made its 現況調査.
    table = point.description
    reports = sorted((each for each in records if each.description.condition), key=_latest_first)
    if reports and is_same_value(reports[0].description.condition, values["condition"]):
        values["surveyed_on"] = table.surveyed_on or f"{to_jst(reports[0].start_ns):%Y-%m-%d}"
        values["surveyed_by"] = table.surveyed_by or reports[0].observer
    return replace(point, description=replace(table, **values))


def _records_by_mark(job: Job, sessions: Iterable[JobSession]) -> dict[str, list[SessionRecord]]:
    names = PointNames(job.points, job.all_eccentrics)
    records: dict[str, list[SessionRecord]] = {}
    for record in (session.record for session in sessions):
        if station := names.find(record.point):
            records.setdefault(job.point(station).id, []).append(record)
    return records


def _latest_first(record: SessionRecord) -> tuple[bool, int]:
    """A set-up that has not started has no name and no time yet, and is the latest."""
    return bool(record.name), -record.start_ns


def _source(record: SessionRecord) -> Text:
    if not record.name:
        return Text("this set-up", "今回の記入")
    return _SESSION.format(name=record.name, point=record.point)


def _statement(item: Text, stated: Sequence[StatedValue]) -> Text:
    parts = [_SAYS.format(source=each.source, value=each.value) for each in stated]
    values = Text(", but ".join(part.en for part in parts), "、".join(part.ja for part in parts))
    return _DIFFERENT.format(item=item, values=values)


def _warning(rule: Rule, point: str, why: Text) -> Check:
    return rule.holds(False, point).because(why).as_warning()
