"""`hyoko convert`: RINEX 3.04 from UBX logs, or from other RINEX."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from drivers.disk import write_atomically
from firmware_app import __version__
from firmware_app.cli.shared import JsonOption, new_app, print_json
from processing.basics.errors import HyokoError
from processing.formats.load import load_contents, require_epochs
from processing.formats.rinex_header import STATION_TEXT
from processing.formats.rinex_writer import navigation_to_rinex, observations_to_rinex, rinex_name
from processing.formats.selection import Selection
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations
from processing.gnss.time import parse_time, to_iso

app = new_app()

_PROGRAM = f"hyoko {__version__}"
_TALLEST_ANTENNA_M = 100.0
_INTERVALS_S = (0.01, 86_400.0)


@app.command()
def convert(
    logs: Annotated[
        list[Path],
        typer.Argument(
            metavar="LOG...", help="One station's UBX or RINEX: files, archives, folders."
        ),
    ],
    output: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")],
    interval: Annotated[
        float | None, typer.Option(metavar="S", help="Keep an epoch every S seconds of GPS time.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="T", help="ISO 8601; GPS time unless it has an offset.")
    ] = None,
    end: Annotated[
        str | None, typer.Option(metavar="T", help="As --start; both ends count.")
    ] = None,
    marker: Annotated[str | None, typer.Option(metavar="NAME", help="The point's name.")] = None,
    antenna: Annotated[
        str | None, typer.Option(metavar="TYPE", help="Model and radome, as in antenna tables.")
    ] = None,
    height: Annotated[
        float | None,
        typer.Option(metavar="M", help="Metres from the mark to the antenna's bottom."),
    ] = None,
    observer: Annotated[str | None, typer.Option(metavar="NAME", help="Who observed.")] = None,
    agency: Annotated[str | None, typer.Option(metavar="NAME", help="For whom.")] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a different file of the same name.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Write RINEX 3.04 observations and ephemerides from one station's logs."""
    if antenna:
        from processing.formats.antenna_tables import igs_name

        antenna = igs_name(antenna)
    typed = {
        "name": marker,
        "antenna": antenna,
        "observer": observer,
        "agency": agency,
    }
    texts = {field: text for field, text in typed.items() if text is not None}
    _check_options(interval, height, texts)
    start_ns, end_ns = (None if text is None else parse_time(text) for text in (start, end))
    selection = Selection(interval, start_ns, end_ns)
    contents = load_contents(logs, selection)
    observations, navigation = contents.observations.with_station(**texts), contents.navigation
    if height is not None:
        observations = observations.with_station(antenna_height_m=height)

    written: list[Path] = []
    if len(observations.epoch_ns):
        observations = _with_position(observations, navigation)
        written = _write(output, observations, navigation, overwrite=overwrite)
    if as_json:
        print_json(_answer(contents.epochs, observations, navigation, written))
    require_epochs(logs, contents, selection)
    for note in observations.notes:
        print(f"Note: {note}", file=sys.stderr)
    if not as_json:
        first, last = map(to_iso, observations.epoch_ns[[0, -1]])
        print(f"{contents.epochs:,} epochs read; {first} to {last}, GPS time, written.")
        counts = f"{len(observations.epoch_ns):,} epochs", f"{len(navigation):,} ephemerides"
        for path, count in zip(written, counts, strict=False):
            print(f"{path}: {count}")


def _check_options(interval_s: float | None, height_m: float | None, texts: dict[str, str]) -> None:
    if interval_s is not None and not _INTERVALS_S[0] <= interval_s <= _INTERVALS_S[1]:
        raise HyokoError("--interval must be from {:g} to {:g} seconds.".format(*_INTERVALS_S))
    if height_m is not None and not abs(height_m) < _TALLEST_ANTENNA_M:
        raise HyokoError(f"--height is in metres, such as 1.502; {height_m:g} cannot be right.")
    for label, widths in STATION_TEXT.items():
        for field in widths.keys() & texts.keys():
            if len(texts[field].encode(errors="replace")) > widths[field]:
                raise HyokoError(
                    f"{texts[field]!r} is too long for RINEX's {label}, which has room for "
                    f"{widths[field]} letters or {widths[field] // 3} kanji."
                )


def _with_position(observations: Observations, navigation: Navigation) -> Observations:
    notes = []
    if not len(navigation):
        notes.append(
            "there are no ephemerides, so no navigation file was written. Have the receiver send "
            "RXM-SFRBX, or use another station's."
        )
    if observations.station.position_xyz_m is None:
        from processing.baseline.position import code_position

        xyz_m = code_position(observations, navigation) if len(navigation) else None
        if xyz_m is None:
            notes.append("no position could be computed; the header has zeros for it.")
        else:
            observations = observations.with_station(position_xyz_m=tuple(xyz_m.tolist()))
    return replace(observations, notes=(*observations.notes, *notes))


def _write(
    folder: Path, observations: Observations, navigation: Navigation, *, overwrite: bool
) -> list[Path]:
    marker, epoch_ns = observations.station.name, observations.epoch_ns
    files = {
        folder / rinex_name(marker, epoch_ns): observations_to_rinex(observations, program=_PROGRAM)
    }
    if len(navigation):
        content = navigation_to_rinex(navigation, program=_PROGRAM)
        files[folder / rinex_name(marker, epoch_ns, "MN")] = content
    for path, content in files.items():
        if not overwrite and path.exists() and path.read_bytes() != content:
            raise HyokoError(
                f"{path} exists and is different; nothing was written. Name the point with "
                "--marker, choose another --output, or add --overwrite."
            )
    for path, content in files.items():
        write_atomically(path, content)
    return list(files)


def _answer(
    epochs: int, observations: Observations, navigation: Navigation, written: list[Path]
) -> dict[str, object]:
    epoch_ns = observations.epoch_ns
    return {
        "epochs": epochs,
        "epochs_written": len(epoch_ns),
        "start": to_iso(epoch_ns[0]) if written else None,
        "end": to_iso(epoch_ns[-1]) if written else None,
        "ephemerides": len(navigation),
        "observation_file": str(written[0]) if written else None,
        "navigation_file": str(written[1]) if written[1:] else None,
        "notes": observations.notes,
    }
