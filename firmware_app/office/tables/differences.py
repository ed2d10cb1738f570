"""Names the cells in which a copy of a table differs, and the keys of a copy of job.toml."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from processing.basics.text import Text
from processing.formats.tables.reader import Row, normalise_width

_MOST_NAMED = 12

_CELL = Text(
    "line {line} ({row}), {column}: {copy} in it, {used} in use",
    "{line} 行目（{row}）の「{column}」が {copy}（使用中は {used}）",
)
_ONLY_IN_COPY = Text("line {line} ({row}) is only in it", "{line} 行目（{row}）はこちらだけにある")
_ONLY_IN_USE = Text("it has no row {row}", "{row} の行がない")
_KEY = Text("{key}: {copy} in it, {used} in use", "{key} が {copy}（使用中は {used}）")
_EMPTY = Text("empty", "空欄")
_MORE = Text("and {count} more", "ほか {count} 件")


def row_differences(copy: Sequence[Row], used: Sequence[Row]) -> list[Text]:
    """The order of the rows does not count, nor how a number is written."""
    unmatched: dict[str, list[Row]] = {}
    for row in _without(used, copy):
        unmatched.setdefault(_row_name(row), []).append(row)
    differences = []
    for row in _without(copy, used):
        place = {"line": row.line, "row": _row_name(row)}
        if alike := unmatched.get(_row_name(row)):
            other = min(alike, key=lambda each: len(_differing_keys(row, each)))
            alike.remove(other)
            for key in _differing_keys(row, other):
                values = {"copy": _shown(_word(row, key)), "used": _shown(_word(other, key))}
                differences.append(_CELL.format(column=row.columns[key].name, **place, **values))
        else:
            differences.append(_ONLY_IN_COPY.format(**place))
    return differences + [_ONLY_IN_USE.format(row=name) for name in unmatched if unmatched[name]]


def share_a_row(one: Sequence[Row], other: Sequence[Row]) -> bool:
    """Whether both have a row about the same thing, with the same required cells."""
    return not set(map(_identity, one)).isdisjoint(map(_identity, other))


def setting_differences(copy: Mapping[str, object], used: Mapping[str, object]) -> list[Text]:
    in_copy, in_use = dict(_flattened(copy, "")), dict(_flattened(used, ""))
    return [
        _KEY.format(key=key, copy=_shown(in_copy.get(key, "")), used=_shown(in_use.get(key, "")))
        for key in in_use | in_copy
        if in_copy.get(key, "") != in_use.get(key, "")
    ]


def listed(differences: Sequence[Text]) -> Text:
    shown = list(differences[:_MOST_NAMED])
    if more := len(differences) - len(shown):
        shown.append(_MORE.format(count=more))
    return Text("; ".join(each.en for each in shown), "、".join(each.ja for each in shown))


def _without(rows: Sequence[Row], others: Sequence[Row]) -> Iterator[Row]:
    left = Counter(map(_values, others))
    for row in rows:
        left[values := _values(row)] -= 1
        if left[values] < 0:
            yield row


def _word(row: Row, key: str) -> str:
    """A cell that cannot be read, such as a formula without a value, is not an empty one."""
    return normalise_width(row.cells[key]) or ("?" if key in row.faults else "")


def _value(row: Row, key: str) -> str | Decimal:
    word = _word(row, key)
    return Decimal(word) if re.fullmatch(r"[+-]?\d+(\.\d*)?", word, re.ASCII) else word


def _values(row: Row) -> tuple[str | Decimal, ...]:
    return tuple(_value(row, key) for key in row.columns)


def _differing_keys(one: Row, other: Row) -> list[str]:
    return [key for key in one.columns if _value(one, key) != _value(other, key)]


def _row_name(row: Row) -> str:
    keys = [key for key, column in row.columns.items() if column.names_point and column.required]
    return " ".join(_word(row, key)[:40] for key in keys or list(row.columns)[:1])


def _identity(row: Row) -> tuple[str, ...]:
    return tuple([_word(row, key) for key, column in row.columns.items() if column.required][:2])


def _shown(cell: str) -> str | Text:
    return repr(cell[:60]) if cell else _EMPTY


def _flattened(value: object, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _flattened(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        for number, item in enumerate(value, 1):
            yield from _flattened(item, f"{key}[{number}]")
    else:
        yield key, str(value)
