"""job.toml: what it may say, and what to tell a user who wrote something else."""

from __future__ import annotations

import difflib
import re
import tomllib
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.angles import Notation
from processing.formats.saved_text import decode_saved_text
from processing.formats.tables import as_typed, plain
from processing.network.exceptions import EXCEPTABLE
from processing.network.job import Datum, Heading, Method
from processing.network.papers import Certificate, QualityFinding
from processing.network.point_names import id_key
from processing.rules.limits import DEFAULT_RULES

FORMAT_VERSION = 1
MOST_BYTES = 1_000_000

_NUMERALS = "I II III IV V VI VII VIII IX X XI XII XIII XIV XV XVI XVII XVIII XIX"
_SERIAL_TWICE = Text(
    "{place}: an earlier [[antenna]] has this serial number.",
    "{place}: 同じ番号の [[antenna]] が既にあります。",
)


def _text(value: object) -> object:
    """A year or a date without quotation marks is text all the same."""
    is_bare = isinstance(value, int | date) and not isinstance(value, bool)
    return str(value) if is_bare else value.strip() if isinstance(value, str) else value


def _word(value: object) -> object:
    value = _text(value)
    return plain(value) if isinstance(value, str) else value


def _zone(value: object) -> object:
    name, numerals = str(_word(value)).upper().strip("第系 "), _NUMERALS.split()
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
    method: Annotated[Method, BeforeValidator(_keywords)] = Method()
    exception: list[ExceptionEntry] = []
    session: list[SessionEntry] = []
    antenna: list[AntennaEntry] = []
    shift_jis: dict[str, str] = {}
    certificate: list[Annotated[Certificate, BeforeValidator(_texts)]] = []
    quality: list[Annotated[QualityFinding, BeforeValidator(_texts)]] = []


def read_job_file(path: Path) -> JobFile:
    with path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise HyokoError(f"{path}: it may have {MOST_BYTES // 10**6} MB at most.")
    text = decode_saved_text(content, str(path))
    # A Japanese keyboard leaves full-width spaces, which TOML takes for letters.
    text = "\n".join(line.strip() for line in as_typed(text).split("\n"))
    text = re.sub(r"(?m)^(\w+)[^\S\n]*[=＝][^\S\n]*", r"\1 = ", text)
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise HyokoError(
            f"{path}: {error}. Text goes in straight quotation marks, numbers and signs are "
            "half-width, and paths are written with /."
        ) from None
    version = data.get("version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise HyokoError(
            f"{path} is in job format {version}, and this hyoko reads up to {FORMAT_VERSION}. "
            "Update hyoko."
        )
    try:
        job_file = JobFile.model_validate(data)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the better thing to name.
        first = min(error.errors(), key=lambda each: each["type"] == "missing")
        raise HyokoError(f"{_place(path, text, first['loc'])}: {_cause(first)}") from None
    for key in job_file.forms:
        if key not in _KEYS["forms"]:
            raise HyokoError(f"{_place(path, text, ('forms', key))}: {_unknown(('forms', key))}")
    for number, entry in enumerate(job_file.exception):
        if entry.check not in EXCEPTABLE:
            raise HyokoError(
                f"{_place(path, text, ('exception', number, 'check'))}: the manual allows no "
                f"exception to {entry.check!r}. These can have one: {', '.join(EXCEPTABLE)}."
            )
    serials = [id_key(entry.serial) for entry in job_file.antenna]
    for number, serial in enumerate(serials):
        if serials.index(serial) != number:
            place = _place(path, text, ("antenna", number, "serial"))
            raise HyokoError(_SERIAL_TWICE.format(place=place))
    return job_file


_KEYS: dict[Any, list[str]] = {
    "": list(JobFile.model_fields),
    "forms": [field.name for field in fields(Heading) if field.name != "title"],
    "method": [field.name for field in fields(Method)],
    "exception": list(ExceptionEntry.model_fields),
    "antenna": list(AntennaEntry.model_fields),
    "session": list(SessionEntry.model_fields),
    "certificate": [field.name for field in fields(Certificate)],
    "quality": [field.name for field in fields(QualityFinding)],
}
_Location = tuple[int | str, ...]


def _cause(error: ErrorDetails) -> str:
    key = ".".join(part for part in error["loc"] if isinstance(part, str))
    if error["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        return _unknown(error["loc"])
    if error["type"] in ("missing", "too_short"):
        return f"{key} is missing."
    return f"{key} cannot be {error['input']!r:.60}. {error['msg']}."


def _unknown(location: _Location) -> str:
    key, table = str(location[-1]), location[0] if len(location) > 1 else ""
    if table and key in _KEYS[""]:
        return f"{key} belongs at the top of the file, above every [heading]."
    close = difflib.get_close_matches(key.lower(), _KEYS[table], 1)
    return f"{key!r:.60} is not a known key. Write {' or '.join(close or _KEYS[table])}."


def _place(path: Path, text: str, location: _Location) -> str:
    """The line of a key, found by following its table and its number in that table."""
    lines, at, found = text.split("\n"), 0, None
    for part, following in zip(location, (*location[1:], 0), strict=False):
        if isinstance(part, str):
            pattern = re.compile(rf"""\[*\s*["']?{re.escape(part)}["']?\s*[=\]]""")
            hits = [number for number in range(at, len(lines)) if pattern.match(lines[number])]
            if hits:
                found = at = hits[min(following, len(hits) - 1) if type(following) is int else 0]
    return str(path) if found is None else f"{path}, line {found + 1}"
