"""`hyoko record`."""

from __future__ import annotations

import logging
import signal
from pathlib import Path
from typing import Annotated

import typer

from drivers.ports import FACTORY_BAUD
from firmware_app.cli.shared import DataOption, new_app
from firmware_app.folder import DataFolder
from firmware_app.recorder.run import Recorder

app = new_app()


@app.command()
def record(
    port: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            readable=False,
            help="The receiver's port. Left out, it is searched for.",
        ),
    ] = None,
    data: DataOption = None,
    listen_only: Annotated[
        bool, typer.Option("--listen-only", help="Send the receiver nothing.")
    ] = False,
    wait: Annotated[
        bool, typer.Option("--wait", help="Wait for a --port that is missing or busy at the start.")
    ] = False,
    baud: Annotated[
        int, typer.Option(min=1200, max=4_000_000, help="The baud rate to try first.")
    ] = FACTORY_BAUD,
) -> None:
    """Set the receiver up and append all that it sends to the raw log, until stopped."""
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    recorder = Recorder(
        DataFolder.chosen(data), port, listen_only=listen_only, wait=wait, baud=baud
    )
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: recorder.stop())
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a dropped SSH connection must not end a session
    recorder.run()
