"""Latitudes, longitudes and azimuths in tables: 35.4477838, 35°26′52.0217″ or 352652.0217."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal

from processing.basics.text import NO_TEXT, Text
from processing.formats.tables.row import Row

Notation = Literal["decimal", "dd.mmss"]  # of a plain number such as 35.265202

_HEMISPHERE = re.compile(r"^(北緯|東経|[NE])\s*|\s*[NE]$", re.IGNORECASE)
_PLAIN = re.compile(r"(\d{1,7})(?:[.,](\d*))?", re.ASCII)
_DECIMAL = re.compile(r"(\d{1,3}(?:\.\d*)?) ?[°度]", re.ASCII)
_SEXAGESIMAL = re.compile(
    r"""(\d{1,3}) ?[°度o:\- ] ?(\d{1,2}(?:\.\d+)?) ?
        (?:['′’‘分]|[ :\-]|$) ?
        (?:(\d{1,2})(?:[.,](\d*) ?(?:["”“秒]|['′’]{2})?|\ ?(?:["”“秒]|['′’]{2})\.?(\d*))?)?
    """.replace(" ?", r"\ ?"),
    re.ASCII | re.VERBOSE,
)
_PACKED_DIGITS = 5  # more before the point than degrees alone can have

_NO_ANGLE = Text(
    "{says}, which is not an angle{notation}. Write it like 35°26′52.0217″, 352652.0217 or "
    "35.4477838°.",
    "{says}。角度{notation}として読めません。35°26′52.0217″、352652.0217、35.4477838° "
    "のように記入してください。",
)
_AS_DD_MMSS = Text(" as dd.mmss", "（dd.mmss 形式）")
_EITHER = Text(
    "{name} {number} may be decimal degrees, or {angle}. Say which in job.toml: "
    'angles = "decimal" or angles = "dd.mmss".',
    "「{name}」の {number} は、十進の度とも {angle} とも読めます。作業の設定「角度の表記」"
    "（angles）に decimal か dd.mmss を指定してください。",
)


def detect_notation(rows: Sequence[Row], keys: Sequence[str]) -> Notation | None:
    """Return "decimal" if several values cannot be dd.mmss. A single one may be a typing error."""
    matches = [_PLAIN.fullmatch(_bare(row, key)) for row in rows for key in keys]
    plain = [match for match in matches if match and len(match[1]) < _PACKED_DIGITS]
    only_decimal = sum(_as_dd_mmss(match[1], match[2] or "") is None for match in plain)
    return "decimal" if only_decimal >= max(2, len(plain) / 5) else None


def read_degrees(row: Row, key: str, notation: Notation | None) -> float:
    text, degrees = _bare(row, key), None
    if match := _PLAIN.fullmatch(text):
        whole, fraction = match[1], match[2] or ""
        if len(whole) >= _PACKED_DIGITS:
            degrees = _sexagesimal(whole[:-4], whole[-4:-2], f"{whole[-2:]}.{fraction}")
        else:
            degrees = _plain(row, key, whole, fraction, notation)
    elif match := _DECIMAL.fullmatch(text):
        degrees = float(match[1])
    elif match := _SEXAGESIMAL.fullmatch(text):
        degrees = _sexagesimal(match[1], match[2], f"{match[3] or 0}.{match[4] or match[5] or 0}")
    if degrees is None or degrees > 360:
        as_what = _AS_DD_MMSS if notation == "dd.mmss" else NO_TEXT
        raise row.error(_NO_ANGLE.format(says=row.says(key), notation=as_what))
    return degrees


def _bare(row: Row, key: str) -> str:
    return _HEMISPHERE.sub("", row.word(key).replace("ー", "-")).removeprefix("+")


def _plain(
    row: Row, key: str, whole: str, fraction: str, notation: Notation | None
) -> float | None:
    decimal, as_dd_mmss = float(f"{whole}.{fraction}"), _as_dd_mmss(whole, fraction)
    if notation is None and as_dd_mmss not in (None, decimal):
        digits = fraction.ljust(4, "0")
        seconds = f"{digits[2:4]}.{digits[4:]}".rstrip(".")
        name, angle = row.columns[key].name, f"{whole}°{digits[:2]}′{seconds}″"
        raise row.error(_EITHER.format(name=name, number=f"{whole}.{fraction}", angle=angle))
    return as_dd_mmss if notation == "dd.mmss" else decimal


def _as_dd_mmss(whole: str, fraction: str) -> float | None:
    digits = fraction.ljust(4, "0")  # a spreadsheet drops the zeros at the end
    return _sexagesimal(whole, digits[:2], f"{digits[2:4]}.{digits[4:]}")


def _sexagesimal(degrees: str, minutes: str, seconds: str) -> float | None:
    if float(minutes) >= 60 or float(seconds) >= 60:
        return None
    return int(degrees) + float(minutes) / 60 + float(seconds) / 3600
