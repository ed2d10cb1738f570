"""`hyoko baseline`: solve and check one baseline."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from firmware_app.cli.common import (
    JsonOption,
    RulesOption,
    exit_with_verdict,
    new_app,
    print_checks,
    print_json,
)
from firmware_app.cli.date_option import DateOption
from firmware_app.cli.translation import translate, translate_pair
from processing.baseline.checks.rules import check_baseline
from processing.baseline.pair import load_pair
from processing.baseline.plausibility import ANTENNA_PLAUSIBLE, is_implausible
from processing.baseline.solve import solve_baseline
from processing.baseline.station.mark_position import TALLEST_ANTENNA_M, is_on_earth
from processing.baseline.station.model import model_station
from processing.basics.errors import HyokoError
from processing.basics.json_values import to_json
from processing.basics.text import Text, TranslatedStr, text_of
from processing.formats.antennas.table import AntennaTable, load_antenna_table
from processing.formats.rtcm.dating import parse_date
from processing.gnss.antennas import Antenna
from processing.gnss.null_antenna import is_null_antenna
from processing.gnss.observations import Observations, Station
from processing.gnss.time import parse_time
from processing.rules.limits import DEFAULT_RULES, parse_edition

app = new_app()

_MOST_NOTES = 6


class _Troposphere(StrEnum):
    STANDARD = "standard"
    ESTIMATED = "estimated"


_Time = Annotated[
    str | None,
    typer.Option(
        metavar="T",
        help=translate_pair(
            "ISO 8601; GPS time unless it has an offset.",
            "ISO 8601 の日時。時差の指定がなければGPS時。",
        ),
    ),
]
_AntennaName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help=translate_pair(
            "Model and radome, in place of the header's.",
            "アンテナの機種とレドーム。ヘッダより優先します。",
        ),
    ),
]
_Height = Annotated[
    float | None,
    typer.Option(
        metavar="M",
        help=translate_pair(
            "Mark to antenna bottom in metres, in place of the header's.",
            "標識からアンテナ底面までの高さ（m）。ヘッダより優先します。",
        ),
    ),
]


@app.command(
    help=translate_pair(
        "Solve a static baseline, whole and in halves, and check it against the rules.",
        "スタティック法の基線を全体と前後半で解析し、規定により点検します。",
    )
)
def baseline(
    base: Annotated[
        Path,
        typer.Argument(
            help=translate_pair(
                "RINEX, UBX or RTCM 3: a file, an archive or a folder.",
                "起点の RINEX、UBX 又は RTCM 3（ファイル、圧縮ファイル、フォルダ）。",
            )
        ),
    ],
    rover: Annotated[
        Path, typer.Argument(help=translate_pair("The other end, likewise.", "終点の観測データ。"))
    ],
    nav: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help=translate_pair("Ephemerides; may be repeated.", "放送暦。複数指定できます。"),
        ),
    ] = None,
    antennas: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help=translate_pair(
                "ANTEX, an NGS table or GSI_PCV.TXT; may be repeated.",
                "アンテナ位相特性表（ANTEX、NGS、GSI_PCV.TXT）。複数指定できます。",
            ),
        ),
    ] = None,
    base_xyz: Annotated[
        tuple[float, float, float] | None,
        typer.Option(
            metavar="X Y Z",
            help=translate_pair(
                "The base's mark, geocentric, in metres.", "起点の標識の地心直交座標（m）。"
            ),
        ),
    ] = None,
    start: _Time = None,
    end: _Time = None,
    troposphere: Annotated[
        _Troposphere,
        typer.Option(
            help=translate_pair(
                "The rules ask for the standard atmosphere.",
                "対流圏遅延の扱い。規定では標準大気（standard）を使います。",
            )
        ),
    ] = _Troposphere.STANDARD,
    mask: Annotated[
        float | None,
        typer.Option(
            metavar="DEG",
            min=5,
            max=60,
            help=translate_pair(
                "Elevation mask, if not the rules'.", "最低高度角。省略時は規定の標準値。"
            ),
        ),
    ] = None,
    base_antenna: _AntennaName = None,
    rover_antenna: _AntennaName = None,
    base_height: _Height = None,
    rover_height: _Height = None,
    as_json: JsonOption = False,
    rules: RulesOption = DEFAULT_RULES,
    date: DateOption = None,
) -> None:
    limits = parse_edition(rules)
    mask = limits.mask_deg if mask is None else mask
    start_ns, end_ns = (None if text is None else parse_time(text) for text in (start, end))
    if start_ns is not None and end_ns is not None and end_ns <= start_ns:
        raise HyokoError(_BACKWARDS.format(start=start, end=end))
    if base_xyz is not None and not is_on_earth(base_xyz):
        raise HyokoError(_NOT_ON_EARTH)
    table = load_antenna_table(*antennas) if antennas else None
    near_ns = None if date is None else parse_date(date)
    at_base, at_rover, navigation = load_pair(base, rover, nav or [], start_ns, end_ns, near_ns)
    reader_notes = (*at_base.notes, *at_rover.notes, *navigation.notes)
    notes = list(reader_notes)
    models = []
    for options, observations, xyz_m in (
        (_EndOptions("base", base, base_antenna, base_height), at_base, base_xyz),
        (_EndOptions("rover", rover, rover_antenna, rover_height), at_rover, None),
    ):
        with_options = options.applied_to(observations, notes)
        antenna = options.calibration(table, with_options.station, notes)
        with _add_notes_to_error(reader_notes):
            models.append(
                model_station(with_options, navigation, antenna=antenna, xyz_m=xyz_m, mask_deg=mask)
            )
    with _add_notes_to_error(reader_notes):
        result = solve_baseline(
            *models,
            troposphere="standard" if troposphere == "standard" else "estimated",
            limits=limits,
        )
    checks = check_baseline(result, limits)
    # A height that the user typed is trusted, so it causes at most a warning.
    ends = (result.base, base_height), (result.rover, rover_height)
    if not any(map(is_implausible, (end.station for end, typed in ends if typed is None))):
        checks = [c.as_warning() if c.subject == ANTENNA_PLAUSIBLE.subject else c for c in checks]
    if as_json:
        print_json(
            {
                **to_json(result),
                "usable_s": result.usable_s,
                "notes": notes,
                "checks": checks,
                "rules": limits.name,
            }
        )
    else:
        from firmware_app.cli.baseline_summary import print_baseline  # imports rich

        print_baseline(result)
        print_checks(checks)
        for note in (*result.warnings, *notes):
            print(translate(_NOTE.format(note=note)))
    exit_with_verdict(checks)


@contextmanager
def _add_notes_to_error(notes: Sequence[str]) -> Iterator[None]:
    """Add the readers' notes to an error, because skipped data may be its cause."""
    try:
        yield
    except HyokoError as error:
        raise HyokoError(Text.join([error.text, *map(text_of, notes[:_MOST_NOTES])])) from None


@dataclass(frozen=True)
class _EndOptions:
    """The command-line options for one end of the baseline."""

    role: str
    path: Path
    antenna: str | None
    height_m: float | None

    def applied_to(self, observations: Observations, notes: list[str]) -> Observations:
        station = observations.station
        if self.height_m is not None and not 0 <= self.height_m <= TALLEST_ANTENNA_M:
            raise HyokoError(_NO_HEIGHT.format(role=self.role, height_m=self.height_m))
        antenna = station.antenna if self.antenna is None else self.antenna
        if is_null_antenna(station.antenna) and not is_null_antenna(antenna):
            antenna = station.antenna
            notes.append(TranslatedStr(_CORRECTED.format(path=self.path, role=self.role)))
        return observations.with_station(
            name=station.name or self.path.name,
            antenna=antenna,
            antenna_height_m=station.antenna_height_m if self.height_m is None else self.height_m,
        )

    def calibration(
        self, table: AntennaTable | None, station: Station, notes: list[str]
    ) -> Antenna | None:
        if table is None:
            return None
        if not station.antenna.strip():
            notes.append(TranslatedStr(_NO_ANTENNA.format(path=self.path, role=self.role)))
            return None
        try:
            return table.find(station.antenna, station.antenna_serial)
        except HyokoError as error:
            unknown = _UNKNOWN_ANTENNA.format(path=self.path, error=error.text, role=self.role)
            raise HyokoError(unknown) from None


_NOTE = Text("Note: {note}", "注：{note}")
_BACKWARDS = Text(
    "--end {end} is not after --start {start}.",
    "--end {end} が --start {start} より後ではありません。",
)
_NOT_ON_EARTH = Text(
    "--base-xyz is not on the earth. Give geocentric X Y Z in metres.",
    "--base-xyz が地球上の位置ではありません。地心直交座標 X Y Z を m 単位で指定してください。",
)
_NO_HEIGHT = Text(
    "--{role}-height {height_m:g} is no antenna height. Give metres: 1.523.",
    "--{role}-height {height_m:g} はアンテナ高としてあり得ません。"
    "1.523 のように m 単位で指定してください。",
)
_NO_ANTENNA = Text(
    "{path} names no antenna, so it has no PCV: use --{role}-antenna.",
    "{path} にアンテナの機種がないため、PCV補正ができません。--{role}-antenna で指定してください。",
)
_CORRECTED = Text(
    "--{role}-antenna was not used: the receiver has already corrected {path} for its antenna.",
    "{path} は受信機がアンテナ補正を適用済みのため、--{role}-antenna は使用していません。",
)
_UNKNOWN_ANTENNA = Text(
    "{path}: {error} (--{role}-antenna names another.)",
    "{path}：{error}（--{role}-antenna で別の機種を指定できます。）",
)
