"""`hyoko phone`: serve the field screen to phones."""

from __future__ import annotations

import os
import signal
import sys
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.disk import write_atomically
from drivers.ip_addresses import local_name, own_addresses
from firmware_app.cli import field_options
from firmware_app.cli.common import DataOption, new_app
from firmware_app.cli.translation import output_is_utf8, translate_pair
from firmware_app.folder import DataFolder
from firmware_app.language import asked_language
from processing.basics.errors import HyokoError
from processing.basics.text import Language, Text

if TYPE_CHECKING:
    from firmware_app.web.pairing import BrowserPairing
    from firmware_app.web.server import Endpoint

app = new_app()

_PORT = 8150
_NICENESS = 5  # a lower priority than the recorder
_POLL_S = 1.0

_ONLY_SVG = Text(
    "{path}: the card is a drawing, so its name must end in .svg.",
    "{path}：カードは図として保存します。名前の末尾を .svg にしてください。",
)
_NOT_IN_PRACTICE = Text(
    "A practice has a secret of its own, so --show, --renew and --card do not go with --simulate.",
    "練習では毎回別の鍵を使うため、--show、--renew、--card は --simulate と同時に使えません。",
)
_NO_HOST = Text(
    "--host takes a name or an address alone, such as hyoko.local.",
    "--host には hyoko.local のように、名前又はアドレスだけを指定してください。",
)

ListenOption = Annotated[
    str | None,
    typer.Option(
        metavar="HOST:PORT",
        help=translate_pair(
            "Left out, 127.0.0.1:{port}: this computer alone. 0.0.0.0:{port} lets phones in.",
            "省略すると 127.0.0.1:{port}（この機械だけ）。0.0.0.0:{port} で端末から接続できます。",
            port=_PORT,
        ),
    ),
]
HostOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help=translate_pair(
            "The name or address to put in the QR code.", "QRコードに入れる名前又はアドレス。"
        ),
    ),
]
ShowOption = Annotated[
    bool,
    typer.Option(
        "--show",
        help=translate_pair(
            "Only show the pairing address.", "接続用のアドレスを表示して終了します。"
        ),
    ),
]
RenewOption = Annotated[
    bool,
    typer.Option(
        "--renew",
        help=translate_pair(
            "Only make a new secret, and show it. Every phone must pair again.",
            "鍵を作り直し、表示して終了します。すべての端末で読み取り直しが必要です。",
        ),
    ),
]
CardOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.svg",
        help=translate_pair(
            "Only write the QR code, to print for the lid of the case.",
            "ケースのふたに貼るQRコードを保存して終了します。",
        ),
    ),
]


@app.command(
    help=translate_pair(
        "Serve the field screen to the crew's phones. Stopping it never stops the logging.",
        "現場の画面をスマートフォンに表示します。終了しても記録は止まりません。",
    )
)
def phone(
    data: DataOption = None,
    listen: ListenOption = None,
    host: HostOption = None,
    show: ShowOption = False,
    renew: RenewOption = False,
    card: CardOption = None,
    partner: field_options.PartnerOption = None,
    antennas: field_options.AntennasOption = None,
    port: field_options.PortOption = None,
    simulate: field_options.SimulateOption = False,
    speed: field_options.SpeedOption = field_options.PRACTICE_SPEED,
) -> None:
    from firmware_app.web.server import Endpoint

    requested_endpoint = Endpoint.parse(listen) if listen is not None else None
    if host is not None and not Endpoint.is_host(host):
        raise HyokoError(_NO_HOST)
    if show or renew or card:
        if simulate:
            raise HyokoError(_NOT_IN_PRACTICE)
        _show_pairing(DataFolder.resolve(data), requested_endpoint, host, card, renew=renew)
        return
    from drivers.memory import keep_process_small
    from firmware_app.onsite.background.ui_state import save_ui_state
    from firmware_app.web.phone.app import create_phone_app
    from firmware_app.web.phone.watcher_manager import WatcherManager
    from firmware_app.web.server import serving
    from firmware_app.web.uploads import clear_leftovers

    keep_process_small()
    options = field_options.checked_options(port, partner, antennas)
    endpoint = requested_endpoint or Endpoint(port=0 if simulate else _PORT)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        field_options.field_day(
            DataFolder.resolve(data), options, speed if simulate else None
        ) as day,
        closing(WatcherManager(*day, is_practice=simulate)) as manager,
    ):
        if sys.platform != "win32" and not simulate:
            os.nice(_NICENESS)
        pairing = _pairing(manager.folder)
        manager.for_request()  # reports an unusable folder immediately
        site = create_phone_app(
            manager, pairing, _language(), [endpoint.host, *filter(None, [host])]
        )
        with serving(site, endpoint) as listening:
            clear_leftovers(manager.folder.ui_state)
            save_ui_state(manager.folder, "phone", f"{listening} {host or ''}".strip())
            _print_address(_address(listening, host, pairing), listening)
            while True:
                time.sleep(_POLL_S)
                manager.poll()


def _show_pairing(
    folder: DataFolder,
    requested_endpoint: Endpoint | None,
    host: str | None,
    card: Path | None,
    *,
    renew: bool,
) -> None:
    """Show the pairing address of the server that runs, or last ran, on this folder."""
    from firmware_app.onsite.background.ui_state import load_ui_state
    from firmware_app.web.phone.pairing_card import card_svg
    from firmware_app.web.server import Endpoint

    if card and card.suffix.lower() != ".svg":
        raise HyokoError(_ONLY_SVG.format(path=card))
    last, _, last_host = load_ui_state(folder, "phone").partition(" ")
    endpoint = requested_endpoint or (Endpoint.parse(last) if last else Endpoint(port=_PORT))
    address = _address(endpoint, host or last_host, _pairing(folder, renew=renew))
    if card:
        write_atomically(card, card_svg(address, _language()).encode(), mode=0o600)
    _print_address(address, endpoint)


def _pairing(folder: DataFolder, *, renew: bool = False) -> BrowserPairing:
    from firmware_app.web.pairing import BrowserPairing

    return BrowserPairing(folder.ui_state / "pairing", renew=renew)


def _language() -> Language:
    """The default is Japanese, because a service has no locale and a phone can show kanji."""
    return asked_language() or "ja"


def _address(endpoint: Endpoint, host: str | None, pairing: BrowserPairing) -> str:
    if not host and endpoint.is_every_network:
        host = next(iter(own_addresses()), local_name())
    return endpoint._replace(host=host or endpoint.host).pairing_address(pairing)


def _print_address(address: str, endpoint: Endpoint) -> None:
    """Only the address goes to standard output."""
    from firmware_app.web.phone.pairing_card import terminal_code

    if sys.stderr.isatty():
        print(terminal_code(address, has_half_blocks=output_is_utf8()), end="", file=sys.stderr)
    print(address, flush=True)
    if endpoint.is_loopback:
        advice = translate_pair(
            "Open it in this computer's browser. For a phone, serve with --listen 0.0.0.0:{port}.",
            "この機械のブラウザで開いてください。"
            "端末から使うには --listen 0.0.0.0:{port} で起動します。",
            port=_PORT,
        )
    else:
        advice = translate_pair(
            "Scan it with a phone on the same Wi-Fi. Whoever has it can write in the field book.",
            "同じ Wi-Fi の端末で読み取ってください。"
            "このアドレスを知る人は誰でも野帳に記入できます。",
        )
    print(advice, file=sys.stderr)
