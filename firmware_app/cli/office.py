"""`hyoko office`: open the office page in a browser."""

from __future__ import annotations

import threading
import webbrowser
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from firmware_app.cli.common import DataOption, new_app
from firmware_app.cli.translation import translate_pair
from firmware_app.folder import DataFolder
from firmware_app.language import choose_language
from firmware_app.web.office.app import OfficeSite
from firmware_app.web.pairing import BrowserPairing
from firmware_app.web.server import Endpoint, serving

app = new_app()

_JOB = translate_pair(
    "The job's folder, or one to start a job in. Left out, the page asks.",
    "作業のフォルダ、又は新しい作業を作るフォルダ。省略すると画面で選べます。",
)
_PORT = translate_pair(
    "On this computer alone. Any free one if left out.", "ポート番号。省略すると自動で選びます。"
)
_NO_BROWSER = translate_pair(
    "Only print the page's address.", "ブラウザを開かず、アドレスの表示だけにします。"
)


@app.command(
    help=translate_pair(
        "Open the office's page in a browser.", "事務所の画面をブラウザで開きます。"
    )
)
def office(
    job: Annotated[Path | None, typer.Argument(metavar="[JOB]", help=_JOB)] = None,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help=_PORT)] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help=_NO_BROWSER)] = False,
    data: DataOption = None,
) -> None:
    pairing = BrowserPairing()
    first_job = job and (job.parent if job.is_file() else job).resolve()
    site = OfficeSite(pairing, choose_language(), DataFolder.resolve(data), first_job)
    with closing(site.jobs), serving(site.app, Endpoint(port=port)) as endpoint:
        address = endpoint.pairing_address(pairing)
        print(address, flush=True)
        keep_open = translate_pair(
            "Leave this window open while you use the page. Quit there, or press Ctrl+C here.",
            "画面を使う間は、このウィンドウを閉じないでください。"
            "終わるときは、画面の「終了」か、ここで Ctrl+C を押します。",
        )
        typer.echo(keep_open, err=True)
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            while not site.quit.wait(0.5):  # on Windows, Ctrl+C needs a wait with a timeout
                pass
