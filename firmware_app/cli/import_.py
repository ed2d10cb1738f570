"""`hyoko import`: bring bundles or RINEX into a job."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from firmware_app.book.entry import parse_height_mm, parse_mask_deg
from firmware_app.cli.columns import metres, print_columns, printable
from firmware_app.cli.shared import JsonOption, new_app, print_json, progress_bar
from firmware_app.judge.job_sessions import NAVIGATION_DEVICE, span_of
from firmware_app.office.import_bundles import (
    ImportReport,
    holds_bundles,
    import_bundles,
    refuse_crews_files,
)
from firmware_app.office.import_rinex import import_files
from firmware_app.office.job_folder import open_job
from firmware_app.office.typed_facts import TypedFacts
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.inbox import GEONET
from processing.basics.errors import HyokoError
from processing.basics.json_values import to_json
from processing.formats.tables import plain
from processing.gnss.time import HOUR_NS, parse_time, to_jst
from processing.session.record import WEATHER_QUESTIONS, SessionRecord

app = new_app()

_PANEL = "With RINEX of one set-up"
_Pair = tuple[str, str] | None
_Value = TypeVar("_Value")


def _typed(metavar: str, words: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        metavar=metavar, help=words, rich_help_panel=_PANEL, show_default=False
    )
    return option


@app.command()
def import_(
    job: Annotated[Path, typer.Argument(metavar="JOB", help="The job's folder.")],
    sources: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[SOURCE]...",
            help="A folder that crews sync to; or RINEX or UBX files, and folders of them.",
        ),
    ] = None,
    every: Annotated[
        bool, typer.Option("--all", help="Take synced sessions at points not in this job too.")
    ] = False,
    point: Annotated[str, _typed("ID", "The point, if the header's marker name is another.")] = "",
    before: Annotated[
        _Pair, _typed("H H", "Two tapes before, mark to antenna bottom, vertical: 1523 or 1.523.")
    ] = None,
    after: Annotated[_Pair, _typed("H H", "The two tapes after observing.")] = None,
    weather: Annotated[str, _typed("WORDS", "fair, or any of typhoon,front,storm,other.")] = "",
    weather_reason: Annotated[str, _typed("TEXT", "Why it was observed in such weather.")] = "",
    inspected: Annotated[
        bool,
        typer.Option("--inspected", help="The instruments were checked.", rich_help_panel=_PANEL),
    ] = False,
    antenna: Annotated[str, _typed("MODEL", "With its radome, in place of the header's.")] = "",
    mask: Annotated[str, _typed("DEG", "The receiver's elevation mask, if not 15.")] = "",
    session: Annotated[str, _typed("NAME", "Such as 213A. Chosen for you if left out.")] = "",
    observer: Annotated[str, _typed("NAME", "In place of the header's.")] = "",
    start: Annotated[
        str, _typed("T", "Use the data from then: 2026-04-01T09:00+09:00. No offset is GPS time.")
    ] = "",
    end: Annotated[str, _typed("T", "Use the data until then.")] = "",
    reason: Annotated[str, _typed("TEXT", "Why this changes what an earlier import said.")] = "",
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
        mask_deg=_parsed("--mask", parse_mask_deg, mask) if mask else None,
        inspected=inspected,
        start_ns=_parsed("--start", parse_time, start) if start else None,
        end_ns=_parsed("--end", parse_time, end) if end else None,
        reason=reason,
    )
    folder, report = open_job(job), ImportReport()
    offices = [source for source in sources or () if holds_bundles(source)]
    files = [source for source in sources or () if source not in offices]
    if typed != TypedFacts() and not files:
        raise HyokoError("Those options describe RINEX files, and none is named.")
    for source in () if typed.point else files:
        refuse_crews_files(source)
    with progress_bar() as progress:
        progress("Importing", 0, 1)
        if files:
            import_files(folder, files, typed, report)
        for office in offices:
            import_bundles(folder, office, report, every=every)
            if (geonet := office / GEONET).is_dir() and geonet not in files:
                report.notes.append(f"GEONET's files in {geonet} come only if you name it too.")
    held = find_bundles(folder.path, lambda error: report.refused.append(str(error)))
    if as_json:
        print_json({**to_json(report), "sessions": [bundle.session for bundle in held]})
    else:
        _print_sessions([bundle.session for bundle in held])
        if sources:
            _print_report(report)
    if report.refused:
        raise HyokoError(" ".join([*dict.fromkeys(report.refused), "The rest was imported."]))


def _parsed(option: str, parse: Callable[[str], _Value], typed: str) -> _Value:
    try:
        return parse(typed)
    except HyokoError as error:
        raise HyokoError(f"{option}: {error}") from None


def _tapes_mm(option: str, typed: _Pair) -> tuple[int, int] | None:
    if typed is None:
        return None
    first_mm, second_mm = (_parsed(option, parse_height_mm, each) for each in typed)
    return first_mm, second_mm


def _bad_weather(typed: str) -> tuple[str, ...] | None:
    words = tuple(re.findall(r"\w+", plain(typed).lower()))
    if words != ("fair",) and not set(words) <= set(WEATHER_QUESTIONS):
        raise HyokoError(f"--weather {typed}: write fair, or any of {','.join(WEATHER_QUESTIONS)}.")
    return () if words == ("fair",) else words or None


def _print_sessions(records: list[SessionRecord]) -> None:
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
    else:
        print("The job has no sessions yet.")


def _print_report(report: ImportReport) -> None:
    for note in dict.fromkeys(report.notes):
        print(f"Note: {printable(note)}")
    print(
        f"{len(report.added)} added, {len(report.updated)} updated, "
        f"{len(report.unchanged)} there already."
    )
