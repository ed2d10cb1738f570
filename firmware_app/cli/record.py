"""`hyoko record`: configure the receiver and write its data to the raw log."""

from __future__ import annotations

import logging
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from drivers.ports import FACTORY_BAUD
from firmware_app.cli.common import DataOption, new_app
from firmware_app.cli.translation import translate, translate_pair
from firmware_app.folder import DataFolder
from firmware_app.recorder.run import Recorder
from processing.basics.errors import HyokoError
from processing.basics.text import Text

app = new_app()

_NOT_ON_WINDOWS = Text(
    "The recorder does not run on Windows: it needs Linux's serial ports and services to lose "
    "nothing. Record on the Raspberry Pi, and import its sessions here.",
    "記録プログラムはWindowsでは動きません。欠測なく記録するには、Linuxのシリアルポートとサービスが"
    "必要です。Raspberry Pi で記録し、そのセッションをここに取り込んでください。",
)


@app.command(
    help=translate_pair(
        "Set the receiver up and append all that it sends to the raw log, until stopped.",
        "受信機を設定し、止めるまで、受信したデータをすべて記録します。",
    )
)
def record(
    port: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            readable=False,
            help=translate_pair(
                "The receiver's port, tcp://HOST:PORT or bluetooth://ADDRESS. Left out, it is the "
                "link chosen on the screen, or is searched for.",
                "受信機のポート、tcp://HOST:PORT 又は bluetooth://ADDRESS。省略すると、画面で選んだ"
                "接続先を使うか、自動で探します。",
            ),
        ),
    ] = None,
    data: DataOption = None,
    listen_only: Annotated[
        bool,
        typer.Option(
            "--listen-only",
            help=translate_pair("Send the receiver nothing.", "受信機に何も送信しません。"),
        ),
    ] = False,
    wait: Annotated[
        bool,
        typer.Option(
            "--wait",
            help=translate_pair(
                "Wait for a --port that is missing or busy at the start.",
                "開始時に --port がないか使用中でも、使えるまで待ちます。",
            ),
        ),
    ] = False,
    baud: Annotated[
        int,
        typer.Option(
            min=1200,
            max=4_000_000,
            help=translate_pair("The baud rate to try first.", "最初に試す通信速度。"),
        ),
    ] = FACTORY_BAUD,
) -> None:
    if sys.platform == "win32":
        raise HyokoError(_NOT_ON_WINDOWS)
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    logging.getLogger().handlers[0].addFilter(_in_users_language)
    recorder = Recorder(
        DataFolder.resolve(data), port, listen_only=listen_only, wait=wait, baud=baud
    )
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: recorder.stop())
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a dropped SSH connection must not end a session
    recorder.run()


def _in_users_language(entry: logging.LogRecord) -> bool:
    if isinstance(entry.args, tuple):
        entry.args = tuple(
            translate(each) if isinstance(each, Text) else each for each in entry.args
        )
    return True
