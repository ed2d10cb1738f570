"""Reads and validates job.toml, and explains errors in it to the user."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterator
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from firmware_app.office.tables.find_tables import JobTables
from firmware_app.office.tables.job_settings import Location, MergedSettings
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.tables.angles import Notation
from processing.formats.tables.reader import compose_kana, normalise_width
from processing.formats.text_encoding import decode_saved_text
from processing.formats.toml_text import at_key, parse_toml, value_advice
from processing.network.plan.certificates import Certificate, QualityFinding
from processing.network.plan.exemptions import EXCEPTABLE
from processing.network.plan.job import AdjustmentOptions, Datum, JobHeading
from processing.network.plan.point_names import id_key
from processing.rules.limits import DEFAULT_RULES

FORMAT_VERSION = 1
MOST_BYTES = 1_000_000

_NUMERALS = "I II III IV V VI VII VIII IX X XI XII XIII XIV XV XVI XVII XVIII XIX"
_TOO_LARGE = Text("{path}: it may have {mb} MB at most.", "{path}: {mb} MB までです。")
_NEWER = Text(
    "{path} is in job format {version}, and this hyoko reads up to {known}. Update hyoko.",
    "{path} は形式 {version} です。この hyoko は形式 {known} まで読めます。更新してください。",
)
_MISSING = Text("{name} is missing.", "「{name}」を記入してください。")
_CANNOT_BE = Text("{name} cannot be {value!r:.60}.", "「{name}」に {value!r:.60} は使えません。")
_BELONGS_ON_TOP = Text(
    "{key} belongs at the top of the file, above every [heading].",
    "{key} は、どの [見出し] よりも上に記入してください。",
)
_UNKNOWN = Text(
    "{key!r:.60} is not a known key. Write {known}.",
    "{key!r:.60} という項目はありません（候補：{known}）。",
)
_NO_EXCEPTION = Text(
    "the manual allows no exception to {check!r}. These can have one: {allowed}.",
    "{check!r} は特例にできません。特例にできる項目：{allowed}。",
)
_SERIAL_TWICE = Text("this serial is listed twice.", "このアンテナ番号は重複しています。")


def _text(value: object) -> object:
    """A year or a date without quotation marks is accepted as text."""
    is_bare = isinstance(value, int | date) and not isinstance(value, bool)
    return str(value) if is_bare else value.strip() if isinstance(value, str) else value


def _word(value: object) -> object:
    value = _text(value)
    return normalise_width(value) if isinstance(value, str) else value


def _zone(value: object) -> object:
    name, numerals = str(_word(value)).upper().strip("第系 ").removesuffix(".0"), _NUMERALS.split()
    return numerals.index(name) + 1 if name in numerals else name


def _datum(value: object) -> object:
    named = re.fullmatch(r"(?:測地成果|JGD)? ?(20\d\d)", str(_word(value)).upper())
    return f"測地成果{named[1]}" if named else value


def _paths(value: object) -> object:
    values = value if isinstance(value, list) else [value]
    return [each.replace("\\", "/") if isinstance(each, str) else each for each in values if each]


def _keywords(value: object) -> object:
    if not isinstance(value, dict):
        return value.lower() if isinstance(value := _word(value), str) else value
    return {key: _word(v) if key == "fixed_point" else _keywords(v) for key, v in value.items()}


def _texts(value: object) -> object:
    return {k: _text(v) for k, v in value.items()} if isinstance(value, dict) else value


_Text = Annotated[str, BeforeValidator(_text)]
_Word = Annotated[str, BeforeValidator(_word)]
_Paths = Annotated[list[str], BeforeValidator(_paths)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class ExceptionEntry(_Strict):
    check: _Word
    reason: Annotated[_Text, Field(min_length=1)]
    where: _Word = ""


class SessionEntry(_Strict):
    id: _Word
    set_aside: _Text = ""  # the reason
    point: _Word = ""
    antenna: _Word = ""
    sky: _Text = ""  # 天候
    site: _Text = ""  # 観測場所
    reason: _Text = ""  # for another point or antenna
    adopt: _Text = ""  # the reason


class AntennaEntry(_Strict):
    serial: Annotated[_Word, Field(min_length=1)]
    type: Annotated[_Word, Field(min_length=1)]


class JobFile(_Strict):
    version: Annotated[int, Field(ge=1, le=FORMAT_VERSION)]
    title: Annotated[_Text, Field(min_length=1)]
    zone: Annotated[int, BeforeValidator(_zone), Field(ge=1, le=19)]
    datum: Annotated[Datum, BeforeValidator(_datum)]
    rules: _Word = DEFAULT_RULES
    semi_dynamic: Annotated[_Paths, Field(max_length=1)] = []
    antennas: _Paths = []
    geoid: _Paths = []
    angles: Annotated[Notation | None, BeforeValidator(_keywords)] = None
    forms: dict[str, _Text] = {}
    method: Annotated[AdjustmentOptions, BeforeValidator(_keywords)] = AdjustmentOptions()
    exception: list[ExceptionEntry] = []
    session: list[SessionEntry] = []
    antenna: list[AntennaEntry] = []
    shift_jis: dict[str, str] = {}
    certificate: list[Annotated[Certificate, BeforeValidator(_texts)]] = []
    quality: list[Annotated[QualityFinding, BeforeValidator(_texts)]] = []


def read_job_file(path: Path, tables: Callable[[], JobTables] | None = None) -> JobFile:
    """Merge in the settings from `tables`, which is called only after the version is checked."""
    text = _text_of(path)
    merged = MergedSettings(parse_toml(text, str(path)))
    version = merged.data.get("version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise HyokoError(_NEWER.format(path=path, version=version, known=FORMAT_VERSION))
    if tables:
        merged.add_tables(tables())

    def refusal(location: Location, cause: Callable[[Text], Text]) -> HyokoError:
        """Return an error at the row or line, with the name that the key has there."""
        key = ".".join(part for part in location if isinstance(part, str))
        for length in (2, 1):
            if location[:length] in merged.rows:
                row, name = merged.rows[location[:length]]
                column = row.columns.get(str(location[-1]))
                return row.error(cause(name or (column.name if column else Text(key, key))))
        return HyokoError(at_key(str(path), text, location, cause(Text(key, key))))

    try:
        job_file = JobFile.model_validate(merged.data)
    except ValidationError as error:
        # A misspelt key is also reported as missing. The misspelling is more useful to the user.
        first = min(error.errors(), key=lambda each: each["type"] == "missing")
        raise refusal(first["loc"], lambda name: _cause(first, name)) from None
    for location, fault in _faults(job_file):
        raise refusal(location, lambda _: fault)  # noqa: B023
    return job_file


def read_toml(path: Path) -> dict[str, Any]:
    """Return the keys as they are written, without validating them."""
    return parse_toml(_text_of(path), str(path))


def _text_of(path: Path) -> str:
    with path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise HyokoError(_TOO_LARGE.format(path=path, mb=MOST_BYTES // 10**6))
    text = decode_saved_text(content, str(path))
    # A Japanese keyboard leaves full-width spaces, which TOML takes for letters.
    text = "\n".join(line.strip() for line in compose_kana(text).split("\n"))
    return re.sub(r"(?m)^(\w+)[^\S\n]*[=＝][^\S\n]*", r"\1 = ", text)


def _faults(job_file: JobFile) -> Iterator[tuple[Location, Text]]:
    for key in job_file.forms:
        if key not in _KEYS["forms"]:
            yield ("forms", key), _unknown(("forms", key))
    for number, entry in enumerate(job_file.exception):
        if entry.check not in EXCEPTABLE:
            why = _NO_EXCEPTION.format(check=entry.check, allowed=", ".join(EXCEPTABLE))
            yield ("exception", number, "check"), why
    serials = [id_key(entry.serial) for entry in job_file.antenna]
    for number, serial in enumerate(serials):
        if serials.index(serial) != number:
            yield ("antenna", number, "serial"), _SERIAL_TWICE


_KEYS: dict[Any, list[str]] = {
    "": list(JobFile.model_fields),
    "forms": [field.name for field in fields(JobHeading) if field.name != "title"],
    "method": [field.name for field in fields(AdjustmentOptions)],
    "exception": list(ExceptionEntry.model_fields),
    "antenna": list(AntennaEntry.model_fields),
    "session": list(SessionEntry.model_fields),
    "certificate": [field.name for field in fields(Certificate)],
    "quality": [field.name for field in fields(QualityFinding)],
}


def _cause(error: ErrorDetails, name: Text) -> Text:
    """Describe the error in both languages, because pydantic has only English."""
    kind = error["type"]
    if kind in ("extra_forbidden", "unexpected_keyword_argument"):
        return _unknown(error["loc"])
    if kind in ("missing", "too_short", "string_too_short"):
        return _MISSING.format(name=name)
    return Text.join([_CANNOT_BE.format(name=name, value=error["input"]), value_advice(error)])


def _unknown(location: Location) -> Text:
    key, table = str(location[-1]), location[0] if len(location) > 1 else ""
    if table and key in _KEYS[""]:
        return _BELONGS_ON_TOP.format(key=key)
    known = difflib.get_close_matches(key.lower(), _KEYS[table], 1) or _KEYS[table]
    return _UNKNOWN.format(key=key, known=Text(" or ".join(known), "、".join(known)))
