"""`hyoko sync`."""

from __future__ import annotations

import sys
from contextlib import nullcontext
from typing import Annotated

import typer

from firmware_app.cli.shared import DataOption, JsonOption, new_app, print_json, progress_bar
from firmware_app.field.folder import DataFolder
from firmware_app.settings import load_settings
from firmware_app.sync.report import SyncReport
from processing.errors import HyokoError

app = new_app()


@app.command()
def sync(
    data: DataOption = None,
    to: Annotated[
        str | None,
        typer.Option(
            metavar="FOLDER|sftp://user@host:port/path",
            help="The office, in place of the one in the settings.",
        ),
    ] = None,
    init: Annotated[
        bool, typer.Option("--init", help="Make that place an office folder first.")
    ] = False,
    verify: Annotated[
        bool, typer.Option("--verify", help="Read back everything that was ever sent.")
    ] = False,
    timer: Annotated[
        bool,
        typer.Option("--timer", help="For a timer: no office set, or a sync running, is no error."),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Send sessions to the office; fetch the plan and partners' data. Safe to repeat."""
    folder = DataFolder.chosen(data)
    settings = load_settings(folder)
    address = to or (settings.sync.to if init else "")
    if timer and not (to or settings.sync.to or settings.geonet.enabled):
        return _finish(SyncReport(), as_json, quiet=True)

    from firmware_app.sync import run  # after that, so that an idle timer costs little

    if not folder.root.is_dir() and not (init and address):
        raise HyokoError(f"{folder.root}: there is no such data folder. Name it with --data.")
    with run.open_remote(address, settings, create=init) if address else nullcontext() as remote:
        if remote and not folder.root.is_dir():  # the office's own computer
            print(f"{remote.address} is an office folder.", file=sys.stderr)
            return _finish(SyncReport(remote.address), as_json, quiet=True)
        try:
            with progress_bar() as progress:
                report = run.sync(folder, remote, progress, verify=verify, unattended=timer)
        except run.Busy:
            if not timer:
                raise
            return _finish(SyncReport(), as_json, quiet=True)
    return _finish(report, as_json)


def _finish(report: SyncReport, as_json: bool, *, quiet: bool = False) -> None:
    if as_json:
        print_json(report)
    elif not quiet:
        news = ["A new plan has come."] * report.plan_changed
        running = [
            f"{session.name} {session.point} is running: its raw log follows when it has ended."
            for session in report.unsent
            if session.running
        ]
        print(*news, *report.notes, *running, report.summary, sep="\n")
    if report.problems:
        raise HyokoError("\n".join(problem.en for problem in report.problems))
