"""`hyoko baseline`: solve and check one baseline."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from firmware_app.cli.shared import (
    JsonOption,
    RulesOption,
    exit_by,
    new_app,
    print_checks,
    print_json,
)
from processing.baseline.checks import check_baseline
from processing.baseline.pair import load_pair
from processing.baseline.result import Baseline, End, Solution
from processing.baseline.sanity import ANTENNA_PLAUSIBLE, is_implausible
from processing.baseline.solve import solve_baseline
from processing.baseline.station import TALLEST_ANTENNA_M, model_station
from processing.basics.errors import HyokoError
from processing.basics.json_values import to_json
from processing.formats.antenna_tables import AntennaTable, load_antenna_table
from processing.gnss.antennas import Antenna
from processing.gnss.geodesy import enu_rotation, to_geodetic
from processing.gnss.observations import Observations, Station
from processing.gnss.time import parse_time, to_iso
from processing.rules.limits import DEFAULT_RULES, edition_typed
from processing.rules.rounding import half_up

app = new_app()


class _Troposphere(StrEnum):
    STANDARD = "standard"
    ESTIMATED = "estimated"


_Time = Annotated[
    str | None, typer.Option(metavar="T", help="ISO 8601; GPS time unless it has an offset.")
]
_AntennaName = Annotated[
    str | None, typer.Option(metavar="NAME", help="Model and radome, in place of the header's.")
]
_Height = Annotated[
    float | None,
    typer.Option(metavar="M", help="Mark to antenna bottom in metres, in place of the header's."),
]


@app.command()
def baseline(
    base: Annotated[Path, typer.Argument(help="RINEX or UBX: a file, an archive or a folder.")],
    rover: Annotated[Path, typer.Argument(help="The other end, likewise.")],
    nav: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Ephemerides; may be repeated.")
    ] = None,
    antennas: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="ANTEX, an NGS table or GSI_PCV.TXT; may be repeated."),
    ] = None,
    base_xyz: Annotated[
        tuple[float, float, float] | None,
        typer.Option(metavar="X Y Z", help="The base's mark, geocentric, in metres."),
    ] = None,
    start: _Time = None,
    end: _Time = None,
    troposphere: Annotated[
        _Troposphere,
        typer.Option(help="The rules ask for the standard atmosphere."),
    ] = _Troposphere.STANDARD,
    mask: Annotated[
        float | None,
        typer.Option(metavar="DEG", min=5, max=60, help="Elevation mask, if not the rules'."),
    ] = None,
    base_antenna: _AntennaName = None,
    rover_antenna: _AntennaName = None,
    base_height: _Height = None,
    rover_height: _Height = None,
    as_json: JsonOption = False,
    rules: RulesOption = DEFAULT_RULES,
) -> None:
    """Solve a static baseline, whole and in halves, and check it against the rules."""
    limits = edition_typed(rules)
    mask = limits.mask_deg if mask is None else mask
    start_ns, end_ns = (None if text is None else parse_time(text) for text in (start, end))
    if start_ns is not None and end_ns is not None and end_ns <= start_ns:
        raise HyokoError(f"--end {end} is not after --start {start}.")
    if base_xyz is not None and not 6.3e6 < math.hypot(*base_xyz) < 6.4e6:
        raise HyokoError("--base-xyz is not on the earth. Give geocentric X Y Z in metres.")
    table = load_antenna_table(*antennas) if antennas else None
    at_base, at_rover, navigation = load_pair(base, rover, nav or [], start_ns, end_ns)
    notes = [*at_base.notes, *at_rover.notes, *navigation.notes]
    models = []
    for typed, observations, xyz_m in (
        (_Typed("base", base, base_antenna, base_height), at_base, base_xyz),
        (_Typed("rover", rover, rover_antenna, rover_height), at_rover, None),
    ):
        described = typed.applied_to(observations)
        antenna = typed.calibration(table, described.station, notes)
        models.append(
            model_station(described, navigation, antenna=antenna, xyz_m=xyz_m, mask_deg=mask)
        )
    result = solve_baseline(
        *models,
        troposphere="standard" if troposphere == "standard" else "estimated",
        limits=limits,
    )
    checks = check_baseline(result, limits)
    ends = (result.base, base_height), (result.rover, rover_height)  # a typed height is meant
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
        _print_baseline(result)
        print_checks(checks)
        for note in (*result.warnings, *notes):
            print(f"Note: {note}")
    exit_by(checks)


@dataclass(frozen=True)
class _Typed:
    """What the command line says of one end."""

    role: str
    path: Path
    antenna: str | None
    height_m: float | None

    def applied_to(self, observations: Observations) -> Observations:
        station = observations.station
        if self.height_m is not None and not 0 <= self.height_m <= TALLEST_ANTENNA_M:
            raise HyokoError(
                f"--{self.role}-height {self.height_m:g} is no antenna height. Give metres: 1.523."
            )
        return observations.with_station(
            name=station.name or self.path.name,
            antenna=station.antenna if self.antenna is None else self.antenna,
            antenna_height_m=station.antenna_height_m if self.height_m is None else self.height_m,
        )

    def calibration(
        self, table: AntennaTable | None, station: Station, notes: list[str]
    ) -> Antenna | None:
        if table is None:
            return None
        if not station.antenna.strip():
            notes.append(
                f"{self.path} names no antenna, so it has no PCV: use --{self.role}-antenna."
            )
            return None
        try:
            return table.find(station.antenna, station.antenna_serial)
        except HyokoError as error:
            raise HyokoError(
                f"{self.path}: {error} (--{self.role}-antenna names another.)"
            ) from None


def _print_baseline(result: Baseline) -> None:
    whole = result.whole
    _print_end("Base ", result.base)
    _print_end("Rover", result.rover)
    print(f"From {to_iso(whole.start_ns)} to {to_iso(whole.end_ns)} GPS time")
    print(f"{len(whole.satellites)} satellites on {', '.join(whole.signals)}")
    print(f"\n{'':18}{'dX m':>11}{'dY m':>11}{'dZ m':>11}{'ratio':>7}{'RMS mm':>8}{'rejected':>10}")
    _print_solution("Whole", whole)
    _print_solution("First half", result.first_half)
    _print_solution("Second half", result.second_half)
    rotation = enu_rotation(result.base.xyz_m)
    east, north, up = 1000 * (rotation @ whole.covariance_m2 @ rotation.T).diagonal() ** 0.5
    rise_m = to_geodetic(result.rover.xyz_m)[2] - to_geodetic(result.base.xyz_m)[2]
    other, sign = ("estimated", 1) if result.troposphere == "standard" else ("standard", -1)
    print(f"\nLength {half_up(whole.length_m, 3):.3f} m")
    print(
        f"Ellipsoidal rise {half_up(rise_m, 3):.3f} m with the {result.troposphere} troposphere, "
        f"{half_up(rise_m + sign * whole.weather_height_m, 3):.3f} m with the {other}"
    )
    print(f"Standard deviation at the base's north {north:.1f}, east {east:.1f}, up {up:.1f} mm\n")


def _print_end(role: str, end: End) -> None:
    station = end.station
    centres = " / ".join(f"{up_m:.3f}" for up_m in end.phase_centre_up_m)
    antenna = f"{' '.join(end.antenna_model.split())}, L1 / L2 {centres} m higher"
    print(
        f"{role} {station.name}: antenna bottom {station.antenna_height_m:.3f} m above the mark; "
        f"{antenna if end.antenna_model else 'no PCV'}"
    )


def _print_solution(label: str, solution: Solution) -> None:
    vector = "".join(f"{half_up(component, 3):11.3f}" for component in solution.vector_m)
    rejected_percent = 100 * solution.rejected / max(solution.observations, 1)
    print(
        f"{label:12}{'FIX' if solution.fixed else 'FLOAT':6}{vector}"
        f"{solution.ratio:7.1f}{1000 * solution.rms_m:8.1f}{rejected_percent:8.1f} %"
    )
