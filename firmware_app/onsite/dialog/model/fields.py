"""The fields of a form, and the parsing and validation of their answers."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from functools import partial
from typing import Any

from firmware_app.book.input_parsing import date_text, parse_clock_ns, parse_required_text
from firmware_app.recorder.status import RecorderStatus
from processing.basics.errors import HyokoError
from processing.basics.text import Text, text_of
from processing.gnss.time import from_datetime
from processing.session.record import ITEMS

Typed = Mapping[str, str | bool]  # by field name, as typed
Values = dict[str, Any]  # by field name, after parsing

_IN_FIELD = Text("{label}: {why}", "{label}：{why}")
_NOT_LISTED = Text("Choose one from the list.", "一覧から選んでください。")


class FieldKind(StrEnum):
    """A user interface chooses the control and the keypad by this."""

    WORDS = "words"
    CHOICE = "choice"  # words, usually one of the suggestions
    TERM = "term"  # words, usually one of a few suggestions, which are all shown
    PICK = "pick"  # one of the suggestions, and nothing else
    TAPE = "tape"  # a length to the millimetre
    RISE = "rise"  # the same, with a sign
    NUMBER = "number"
    TIME = "time"
    TICK = "tick"


class InvalidAnswerError(HyokoError):
    def __init__(self, field: FormField, why: Text) -> None:
        super().__init__(_IN_FIELD.format(label=field.label, why=why))
        self.field = field


@dataclass(frozen=True)
class FormField:
    name: str
    label: Text
    value: str | bool = ""  # a bool makes it a box to tick
    parse: Callable[[str], Any] = str.strip
    echo: Callable[[Any], str] | None = None  # formats the parsed value for display
    suggestions: Sequence[str] = ()
    kind: FieldKind = FieldKind.WORDS
    unit: str = ""  # shown after what is typed, such as "m"
    is_short: bool = False  # two such fields may share a row

    def __post_init__(self) -> None:
        if isinstance(self.value, bool):
            object.__setattr__(self, "kind", FieldKind.TICK)

    def read(self, typed: Typed) -> Any:
        """A missing answer counts as blank, because a browser sends nothing for an unticked box."""
        answer = typed.get(self.name, "")
        if self.kind is FieldKind.PICK and answer not in self.suggestions:
            raise InvalidAnswerError(self, _NOT_LISTED)
        try:
            return bool(answer) if self.kind is FieldKind.TICK else self.parse(str(answer))
        except HyokoError as error:
            raise InvalidAnswerError(self, error.text) from None

    def offers(self, typed: str) -> list[str]:
        """The suggestions that begin with what is typed. Enter takes the first."""
        texts = map(text_of, self.suggestions)
        spellings = dict.fromkeys(each for text in texts for each in (text.en, text.ja))
        prefix = unicodedata.normalize("NFKC", typed).casefold()
        matches = [each for each in spellings if prefix and each.casefold().startswith(prefix)]
        with suppress(HyokoError):
            exact = str(self.parse(typed)).casefold()  # an exact match goes before longer names
            matches.sort(key=lambda each: each.casefold() != exact)
        return matches


REASON = FormField("reason", Text("Reason", "理由"), parse=parse_required_text)


def read_all(fields: Sequence[FormField], typed: Typed) -> Values:
    return {each.name: each.read(typed) for each in fields}


def read_valid(fields: Sequence[FormField], typed: Typed) -> Values:
    """Return the values of the valid fields of a partly filled form."""
    values = {}
    for each in fields:
        with suppress(InvalidAnswerError):
            values[each.name] = each.read(typed)
    return values


def clock_field(name: str, time_ns: int, label: Text | None = None) -> FormField:
    parse = partial(parse_clock_ns, near_ns=time_ns)
    return FormField(name, label or ITEMS[name], date_text(time_ns), parse, kind=FieldKind.TIME)


def suggested_time_ns(status: RecorderStatus | None) -> int:
    """The crew must always confirm this time, because the computer's clock may be years off."""
    return max((status and status.now_ns) or from_datetime(datetime.now(UTC)), 0)
