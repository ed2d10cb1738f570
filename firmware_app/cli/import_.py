"""`hyoko import`: bring bundles or RINEX into a job."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

import typer

from firmware_app.cli.columns import metres, print_columns, printable
from firmware_app.cli.shared import JsonOption, new_app, print_json, progress_bar
from firmware_app.field.entry import parse_height_mm
from firmware_app.office.import_bundles import ImportReport, holds_bundles, import_bundles
from firmware_app.office.import_rinex import import_files
from firmware_app.office.job_folder import open_job
from firmware_app.office.job_sessions import NAVIGATION_DEVICE, span_of
from firmware_app.office.typed_facts import TypedFacts
from firmware_app.sync.bundle import find_bundles
from processing.errors import HyokoError
from processing.formats.tables import plain
from processing.gnss.time import HOUR_NS, parse_time, to_jst
from processing.records import to_json
from processing.session import WEATHER_QUESTIONS, SessionRecord

app = new_app()

_PANEL = "With RINEX of one set-up"
_Tapes = Annotated[
    tuple[str, str] | None,
    typer.Option(metavar="MM MM", help="Two tape readings.", rich_help_panel=_PANEL),
]
_Time = Annotated[
    str,
    typer.Option(
        metavar="T", help="ISO 8601; GPS time unless it has an offset.", rich_help_panel=_PANEL
    ),
]


def _typed(words: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=words, rich_help_panel=_PANEL)
    return option


@app.command()
def import_(
    job: Annotated[Path, typer.Argument(metavar="JOB", help="The job's folder.")],
    sources: Annotated[
        list[Path] | None,
        typer.Argument(help="An office folder of synced bundles; or RINEX files and folders."),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Bundles of unknown points too.")] = False,
    point: Annotated[str, _typed("Its id, if the header's marker name is another.")] = "",
    before: _Tapes = None,
    after: _Tapes = None,
    weather: Annotated[str, _typed("fair, or any of typhoon,front,storm,other.")] = "",
    weather_reason: Annotated[str, _typed("Why it was observed in such weather.")] = "",
    inspected: Annotated[
        bool, typer.Option("--inspected", help="Art. 12's check was made.", rich_help_panel=_PANEL)
    ] = False,
    antenna: Annotated[str, _typed("Model and radome, in place of the header's.")] = "",
    session: Annotated[str, _typed("Its name. The day of the year and A if left out.")] = "",
    observer: Annotated[str, _typed("In place of the header's.")] = "",
    start: _Time = "",
    end: _Time = "",
    reason: Annotated[str, _typed("Why this changes what an earlier import said.")] = "",
    as_json: JsonOption = False,
) -> None:
    """Copy sessions, GEONET files and ephemerides into a job, and list what it holds."""
    typed = TypedFacts(
        point=plain(point),
        before_mm=_tapes_mm("--before", before),
        after_mm=_tapes_mm("--after", after),
        bad_weather=_bad_weather(weather),
        weather_reason=weather_reason.strip(),
        name=plain(session).upper(),
        observer=observer.strip(),
        antenna=plain(antenna),
        inspected=inspected,
        start_ns=parse_time(start) if start else None,
        end_ns=parse_time(end) if end else None,
        reason=reason,
    )
    folder, report = open_job(job), ImportReport()
    offices = [source for source in sources or () if holds_bundles(source)]
    files = [source for source in sources or () if source not in offices]
    if typed != TypedFacts() and not files:
        raise HyokoError("Those options describe RINEX files, and none is named.")
    with progress_bar() as progress:
        progress("Importing", 0, 1)
        if files:
            import_files(folder, files, typed, report)
        for office in offices:
            import_bundles(folder, office, report, every=every)
    held = find_bundles(folder.path, lambda error: report.refused.append(str(error)))
    if as_json:
        print_json({**to_json(report), "sessions": [bundle.session for bundle in held]})
    else:
        _print(report, [bundle.session for bundle in held])
    if report.refused:
        raise HyokoError(" ".join([*dict.fromkeys(report.refused), "The rest was imported."]))


def _tapes_mm(option: str, typed: tuple[str, str] | None) -> tuple[int, int] | None:
    try:
        return None if typed is None else (parse_height_mm(typed[0]), parse_height_mm(typed[1]))
    except HyokoError as error:
        raise HyokoError(f"{option}: {error}") from None


def _bad_weather(typed: str) -> tuple[str, ...] | None:
    words = tuple(re.findall(r"\w+", plain(typed).lower()))
    if words != ("fair",) and not set(words) <= set(WEATHER_QUESTIONS):
        raise HyokoError(f"--weather {typed}: write fair, or any of {','.join(WEATHER_QUESTIONS)}.")
    return () if words == ("fair",) else words or None


def _print(report: ImportReport, records: list[SessionRecord]) -> None:
    rows = []
    for record in (record for record in records if record.device != NAVIGATION_DEVICE):
        (start_ns, end_ns), height_mm = span_of(record), record.antenna_height_mm
        rows.append(
            [
                f"{record.point} ({record.name})",
                record.id,
                f"{to_jst(start_ns):%Y-%m-%d %H:%M}",
                metres((end_ns - start_ns) / HOUR_NS, 1),
                metres(height_mm and height_mm / 1000),
            ]
        )
    if rows:
        print_columns(["Session", "Id", "From (JST)", "Hours", "Taped m"], rows, 3)
    for note in dict.fromkeys(report.notes):
        print(f"Note: {printable(note)}")
    print(
        f"{len(report.added)} added, {len(report.updated)} updated, "
        f"{len(report.unchanged)} there already."
    )
