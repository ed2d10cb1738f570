"""The options that `hyoko field` and `hyoko phone` share."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from firmware_app.cli.translation import translate_pair
from firmware_app.folder import DataFolder

if TYPE_CHECKING:
    from firmware_app.onsite.background.watcher import WatcherOptions

PartnerOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--partner",
        metavar="FILE",
        help=translate_pair(
            "The other end's RINEX or UBX. May be repeated.",
            "相手局のRINEX又はUBX。複数指定できます。",
        ),
    ),
]
AntennasOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--antennas",
        metavar="FILE",
        help=translate_pair(
            "An antenna table, beside those of the plan.", "観測計画のものに加えて使う位相特性表。"
        ),
    ),
]
PortOption = Annotated[
    Path | None,
    typer.Option(
        "--port",
        metavar="PATH",
        readable=False,
        help=translate_pair(
            "For a recorder started from the screen.", "画面から記録を始めるときの受信機のポート。"
        ),
    ),
]
SimulateOption = Annotated[
    bool,
    typer.Option(
        "--simulate",
        help=translate_pair(
            "Practise with a simulated receiver and partner.", "模擬の受信機と相手局で練習します。"
        ),
    ),
]
SpeedOption = Annotated[
    int,
    typer.Option(
        "--speed",
        metavar="N",
        min=1,
        max=3000,
        help=translate_pair(
            "How fast the practice's five hours pass.", "練習の5時間を何倍速で進めるか。"
        ),
    ),
]
PRACTICE_SPEED = 150


def checked_options(
    port: Path | None, partner: list[Path] | None, antennas: list[Path] | None
) -> WatcherOptions:
    from firmware_app.onsite.background.watcher import WatcherOptions
    from processing.formats.antennas.table import load_antenna_table

    for path in partner or ():
        path.stat()
    if antennas:
        load_antenna_table(*antennas)
    return WatcherOptions(port, partner or (), antennas or ())


@contextmanager
def field_day(
    folder: DataFolder, options: WatcherOptions, practice_speed: int | None
) -> Iterator[tuple[DataFolder, WatcherOptions]]:
    """Yield the real data folder, or a practice folder if `practice_speed` is given."""
    if practice_speed is None:
        yield folder, options
        return
    from firmware_app.practice import day as practice

    setting_up = translate_pair(
        "Setting up a simulated receiver, partner and office...",
        "模擬の受信機・相手局・事務所を準備しています…",
    )
    print(setting_up, file=sys.stderr)
    with practice.practice_folder(practice_speed) as scratch:
        yield scratch, replace(options, sync_every_s=practice.SYNC_EVERY_S)
