"""成果数値データ and SIMA: comma-separated records in Shift JIS, as Windows extends it.

Every item is followed by a comma and every record by CRLF. The order of the items has not been
checked against either specification.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

from processing.basics.errors import HyokoError
from processing.basics.text import Text, TranslatedStr
from processing.network.results import PointResult
from processing.reports.characters import (
    MissingCharactersError,
    apply_substitutes,
    needed_spellings,
)
from processing.reports.number_formats import fixed, packed_dms
from processing.reports.survey import Survey, grade

LONGEST_RECORD_BYTES = 128

_ENCODING = "cp932"
# The records have no quoting, so separators in a text are replaced by their full-width forms.
_SEPARATORS = str.maketrans({",": "，", '"': "”", "\n": " "})
_ID_TOO_LONG = Text(
    "The id of point {id} is too long for a record of {most} bytes. "
    "Shorten it in the points table.",
    "点番号 {id} は長すぎて、{most}バイトのレコードに入りません。点の表で短くしてください。",
)
_CUT = Text(
    "「{whole}」 is cut to 「{cut}」 to fit {most} bytes.",
    "{most}バイトに収めるため、「{whole}」を「{cut}」に縮めました。",
)


class _Records:
    def __init__(self, survey: Survey) -> None:
        self._spellings = needed_spellings(survey.job.shift_jis, _can_encode)
        self.rows: list[list[str]] = []

    def text(self, typed: str) -> str:
        """Prepare a text for a record, so that a spreadsheet does not read it as a formula."""
        text = apply_substitutes(typed, self._spellings).translate(_SEPARATORS).strip()
        return "'" + text if text.startswith(("=", "+", "-", "@")) else text

    def require_encodable(self) -> None:
        characters = dict.fromkeys("".join(item for row in self.rows for item in row))
        if lacking := "".join(one for one in characters if not _can_encode(one)):
            raise MissingCharactersError("Shift JIS", lacking)

    def content(self) -> bytes:
        return b"".join(_record(row) + b"\r\n" for row in self.rows)


def results_file(survey: Survey) -> tuple[bytes, list[str]]:
    """The new points' 成果数値データ, and a notice for each text that had to be cut to fit."""
    job, records = survey.job, _Records(survey)
    records.rows += [
        ["Z00", survey.wording.work, "", "02.00"],
        *(["Z00", records.text(comment), "", ""] for comment in _comments(survey)),
        ["Z01", records.text(job.heading.title)],
        ["Z02", "0", str(job.zone)],
        ["Z03", job.datum],
        ["S00"],
    ]
    for point, result in survey.points:
        if not result.known:
            angles = (result.latitude_deg, result.longitude_deg)
            records.rows.append(
                [
                    "S01",
                    records.text(point.id),
                    records.text(point.name),
                    *("" if angle is None else packed_dms(angle) for angle in angles),
                    *_plane(result),
                    str(job.zone),
                    _number(result.height_m, 3),
                    grade(point).removesuffix("水準点"),
                ]
            )
    records.rows.append(["S99"])
    records.require_encodable()
    notices = [notice for row in records.rows if (notice := _cut_to_fit(row))]
    return records.content(), notices


def sima_file(survey: Survey) -> bytes:
    """Write every point that has plane coordinates. SIMA numbers them, so the name has the id."""
    records = _Records(survey)
    placed = [result for _, result in survey.points if result.x_m is not None]
    left_out = [result.id for _, result in survey.points if result.x_m is None]
    comments = [
        *_comments(survey),
        f"{survey.job.datum} 平面直角座標系{survey.zone}",
        *(f"{name}は平面位置を求めていない" for name in left_out),
    ]
    records.rows += [
        ["G00", "03", records.text(survey.job.heading.title)],
        *(["Z00", records.text(comment)] for comment in comments),
        ["A00"],
        *(
            ["A01", str(n), records.text(survey.name(p.id)), *_plane(p), _number(p.height_m, 3)]
            for n, p in enumerate(placed, 1)
        ),
        ["A99"],
    ]
    records.require_encodable()
    return records.content()


def _comments(survey: Survey) -> list[str]:
    return [*survey.stamp.marks, survey.program, survey.geoid]


def _plane(point: PointResult) -> list[str]:
    """Art. 8(3): to 0.1 m."""
    return [_number(point.x_m, 1), _number(point.y_m, 1)]


def _number(value: float | None, digits: int) -> str:
    return "" if value is None else fixed(value, digits)


def _cut_to_fit(row: list[str]) -> str:
    """Shorten the record's name or comment, but never an id or a number."""
    spare = LONGEST_RECORD_BYTES - len(_record(row))
    if spare >= 0:
        return ""
    item = 2 if row[0] == "S01" else 1
    encoded, whole = row[item].encode(_ENCODING), row[item]
    if len(encoded) + spare < 0:
        raise HyokoError(_ID_TOO_LONG.format(id=row[1], most=LONGEST_RECORD_BYTES))
    row[item] = encoded[: len(encoded) + spare].decode(_ENCODING, "ignore")
    return TranslatedStr(_CUT.format(whole=whole, cut=row[item], most=LONGEST_RECORD_BYTES))


def _record(row: Sequence[str]) -> bytes:
    return "".join(f"{item}," for item in row).encode(_ENCODING)


def _can_encode(text: str) -> bool:
    try:
        text.encode(_ENCODING)
    except UnicodeEncodeError:
        return False
    # 外字 can be encoded, but they are different characters on other computers.
    return all(unicodedata.category(character) != "Co" for character in text)
