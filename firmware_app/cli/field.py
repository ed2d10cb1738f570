"""`hyoko field`."""

from __future__ import annotations

import os
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from firmware_app.cli.shared import DataOption, new_app
from firmware_app.folder import DataFolder
from processing.basics.errors import HyokoError
from processing.basics.text import Language

app = new_app()


@app.command()
def field(
    data: DataOption = None,
    lang: Annotated[
        Language | None, typer.Option(help="Left out, it follows the locale.", show_default=False)
    ] = None,
    theme: Annotated[
        Literal["sun", "dark"], typer.Option(help="sun is black on white, in high contrast.")
    ] = "sun",
    partner: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The other end's RINEX or UBX. May be repeated."),
    ] = None,
    antennas: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="An antenna table, beside those of the plan."),
    ] = None,
    port: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH", readable=False, help="For a recorder started from the screen."
        ),
    ] = None,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Practise with a simulated receiver and partner.")
    ] = False,
    speed: Annotated[
        int,
        typer.Option(metavar="N", min=1, max=3000, help="How fast the practice's five hours pass."),
    ] = 150,
) -> None:
    """Open the field screen. Closing it never stops the logging."""
    from firmware_app.language import choose_language
    from firmware_app.onsite.watch import Options, Watch
    from firmware_app.tui.app import FieldApp
    from processing.formats.antenna_tables import load_antenna_table

    for path in partner or ():
        path.stat()
    if antennas:
        load_antenna_table(*antennas)
    if not sys.stdin.isatty():
        raise HyokoError("The field screen needs a terminal. Over SSH, use `ssh -t`.")
    for name in ("COLUMNS", "LINES"):  # a stale export would overrule the terminal's real size
        os.environ.pop(name, None)
    options = Options(port, partner or (), antennas or ())
    with ExitStack() as stack:
        folder = DataFolder.chosen(data)
        if simulate:
            from firmware_app.practice import day as practice

            print("Setting up a simulated receiver, partner and office...", file=sys.stderr)
            folder = stack.enter_context(practice.practice_folder(speed))
            options = replace(options, sync_every_s=practice.SYNC_EVERY_S)
        watcher = stack.enter_context(Watch(folder, options))
        screen = FieldApp(watcher, lang or choose_language(), theme=theme, is_practice=simulate)
        screen.run()
    raise typer.Exit(2 if screen.return_code else 0)
