"""`hyoko field`: open the field screen in the terminal."""

from __future__ import annotations

import os
import sys
from typing import Annotated, Literal

import typer

from firmware_app.cli import field_options
from firmware_app.cli.common import DataOption, new_app
from firmware_app.cli.translation import translate_pair
from firmware_app.folder import DataFolder
from firmware_app.language import LANGUAGES, asked_language, choose_language, has_kanji
from processing.basics.errors import HyokoError
from processing.basics.text import Language, Text

app = new_app()

_NO_TERMINAL = Text(
    "The field screen needs a terminal. Over SSH, use `ssh -t`.",
    "現場の画面には端末が必要です。SSH では `ssh -t` を使ってください。",
)

LanguageOption = Annotated[
    Language | None,
    typer.Option(
        help=translate_pair(
            "Left out, it is as last chosen in the menu, or else follows the locale.",
            "表示する言語。省略すると、前回メニューで選んだ言語かロケールに従います。",
        ),
        show_default=False,
    ),
]
ThemeOption = Annotated[
    Literal["sun", "dark"] | None,
    typer.Option(
        help=translate_pair(
            "sun is black on white, in high contrast. Left out, it is as last chosen.",
            "配色。sun は屋外用の白地に黒です。省略すると前回の配色になります。",
        ),
        show_default=False,
    ),
]


@app.command(
    help=translate_pair(
        "Open the field screen. Closing it never stops the logging.",
        "現場の画面を開きます。閉じても記録は止まりません。",
    )
)
def field(
    data: DataOption = None,
    lang: LanguageOption = None,
    theme: ThemeOption = None,
    partner: field_options.PartnerOption = None,
    antennas: field_options.AntennasOption = None,
    port: field_options.PortOption = None,
    simulate: field_options.SimulateOption = False,
    speed: field_options.SpeedOption = field_options.PRACTICE_SPEED,
) -> None:
    from firmware_app.onsite.background.ui_state import load_ui_state, screen_open
    from firmware_app.onsite.background.watcher import SessionWatcher
    from firmware_app.tui.app import FieldApp

    options = field_options.checked_options(port, partner, antennas)
    data_folder = DataFolder.resolve(data)
    if not sys.stdin.isatty():
        raise HyokoError(_NO_TERMINAL)
    for name in ("COLUMNS", "LINES"):  # stale values would override the terminal's real size
        os.environ.pop(name, None)
    language = lang or screen_language(load_ui_state(data_folder, "language"))
    colours = theme or ("dark" if load_ui_state(data_folder, "theme") == "dark" else "sun")
    with (
        field_options.field_day(data_folder, options, speed if simulate else None) as (
            folder,
            options,
        ),
        SessionWatcher(folder, options) as watcher,
        screen_open(folder),
    ):
        screen = FieldApp(watcher, language, theme=colours, is_practice=simulate)
        screen.run()
    raise typer.Exit(2 if screen.return_code else 0)


def screen_language(remembered: str) -> Language:
    """A saved choice of Japanese, made over SSH, is ignored on a console without kanji."""
    usable = (each for each in LANGUAGES if each == remembered and has_kanji())
    return asked_language() or next(usable, None) or choose_language()
