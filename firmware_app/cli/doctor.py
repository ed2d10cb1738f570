"""`hyoko doctor`: check this computer and its receiver before a session."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from drivers.ports import SYSTEM_ROOT
from firmware_app.cli.common import (
    DataOption,
    JsonOption,
    exit_with_verdict,
    new_app,
    print_checks,
    print_json,
)
from firmware_app.cli.translation import translate_pair
from firmware_app.folder import DataFolder
from firmware_app.recorder.doctor import examine

app = new_app()


@app.command(
    help=translate_pair(
        "Find what would spoil a session on this computer, and say how to mend it.",
        "観測の妨げになる問題がこの機械にないか調べ、直し方を表示します。",
    )
)
def doctor(
    port: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            readable=False,
            help=translate_pair(
                "A port, tcp://HOST:PORT or bluetooth://ADDRESS. Left out, it is searched for.",
                "受信機のポート、tcp://HOST:PORT 又は bluetooth://ADDRESS。省略すると自動で探します。",
            ),
        ),
    ] = None,
    data: DataOption = None,
    root: Annotated[
        Path,
        typer.Option(
            metavar="DIR",
            exists=True,
            file_okay=False,
            help=translate_pair(
                "Examine the system under DIR.", "DIR 以下にあるシステムを調べます。"
            ),
        ),
    ] = SYSTEM_ROOT,
    as_json: JsonOption = False,
) -> None:
    checks = examine(DataFolder.resolve(data), port, root)
    if as_json:
        print_json({"checks": checks})
    else:
        print_checks(checks)
    exit_with_verdict(checks)
