"""JOB/confirmations.json: who compared which value with its source (読み合わせ)."""

from __future__ import annotations

import difflib
import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from drivers.disk import write_atomically
from processing.basics.errors import HyokoError
from processing.basics.json_values import from_json, to_json
from processing.basics.text import NO_TEXT, Text
from processing.formats.tables.reader import comparison_key
from processing.formats.text_encoding import decode_saved_text
from processing.gnss.time import JST
from processing.network.results import JobResult, SuppliedValue

CONFIRMATIONS = "confirmations.json"
_FORMAT_VERSION = 1
_LONGEST_NAME = 60

_DAMAGED = Text(
    "{path} is damaged. Restore it, or move it away and confirm the values again.",
    "{path} が壊れています。元に戻すか、別の場所へ移して読み合わせをやり直してください。",
)
_NEWER = Text(
    "{path} is in format {version}, and this hyoko reads up to {known}. Update hyoko.",
    "{path} は形式 {version} です。この hyoko は形式 {known} まで読めます。更新してください。",
)
_NO_NAME = Text(
    "Give the name of the person who compared the values, in at most {most} characters.",
    "読み合わせをした人の氏名を {most} 文字以内で記入してください。",
)
_NO_SUCH_KEY = Text(
    "The job has no value {key}, so nothing was confirmed.",
    "この作業に {key} という値はないため、何も記録していません。",
)
_NEAR = Text("Did you mean {key}?", "{key} のことですか。")


@dataclass(frozen=True)
class _Confirmation:
    key: str
    value: str
    by: str
    on: str  # the day in Japan, as ISO 8601


@dataclass(frozen=True)
class _ConfirmationsFile:
    version: int
    confirmations: tuple[_Confirmation, ...]  # oldest first; none is ever removed


def with_confirmations(result: JobResult, folder: Path) -> JobResult:
    """A confirmation of a value that has changed since does not count."""
    latest = {(each.key, each.value): each for each in _read(folder / CONFIRMATIONS)}
    values = tuple(
        replace(value, confirmed_by=found.by, confirmed_on=found.on)
        if (found := latest.get((value.key, value.value)))
        else value
        for value in result.reliability.values
    )
    return replace(result, reliability=replace(result.reliability, values=values))


def values_named(result: JobResult, keys: Iterable[str]) -> list[SuppliedValue]:
    """Keys may be typed in any case and width."""
    exact = {value.key: value for value in result.reliability.values}
    loose = {comparison_key(key): value for key, value in exact.items()}
    values = {}
    for key in keys:
        if (value := exact.get(key) or loose.get(comparison_key(key))) is None:
            near = difflib.get_close_matches(key, exact, 1)
            hint = _NEAR.format(key=near[0]) if near else NO_TEXT
            raise HyokoError(Text.join([_NO_SUCH_KEY.format(key=key), hint]))
        values[value.key] = value
    return list(values.values())


def checked_name(typed: str) -> str:
    name = " ".join(typed.split())
    if not (name.isprintable() and any(map(str.isalpha, name)) and len(name) <= _LONGEST_NAME):
        raise HyokoError(_NO_NAME.format(most=_LONGEST_NAME))
    return name


def confirm_values(folder: Path, values: Iterable[SuppliedValue], by: str) -> None:
    name = checked_name(by)
    path, today = folder / CONFIRMATIONS, datetime.now(JST).date().isoformat()
    added = (_Confirmation(value.key, value.value, name, today) for value in values)
    content = to_json(_ConfirmationsFile(_FORMAT_VERSION, (*_read(path), *added)))
    write_atomically(path, json.dumps(content, ensure_ascii=False, indent=1).encode() + b"\n")


def _read(path: Path) -> tuple[_Confirmation, ...]:
    if not path.exists():
        return ()
    try:
        content = json.loads(decode_saved_text(path.read_bytes(), str(path)))
        version = content["version"]
        if version <= _FORMAT_VERSION:
            return from_json(_ConfirmationsFile, content, str(path)).confirmations
    except (ValueError, TypeError, KeyError, RecursionError, HyokoError):
        raise HyokoError(_DAMAGED.format(path=path)) from None
    raise HyokoError(_NEWER.format(path=path, version=version, known=_FORMAT_VERSION))
