"""`hyoko simulate`: simulate a receiver on a pseudo-terminal, over TCP or into a file."""

from __future__ import annotations

import math
import signal
import sys
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

from drivers.link_address import parse_link
from drivers.simulator.antenna import ANTENNA
from drivers.simulator.firmware import Firmware, logging_settings
from drivers.simulator.models import MODELS, find_model
from drivers.simulator.playback import ReceiverPlayback
from drivers.simulator.receiver import SimulatedReceiver, SimulatedRtcmReceiver
from drivers.simulator.rtcm_firmware import RTCM_MODELS, RtcmFirmware, find_rtcm_kind
from drivers.simulator.scenario import DEFAULT_SITE, Scenario, Site
from drivers.simulator.sources import generated, generated_rtcm, replayed
from drivers.ublox.link import BAUDS
from firmware_app.cli.common import new_app
from firmware_app.cli.translation import translate_pair
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.load import load_navigation, load_observations
from processing.formats.rtcm.writer import rtcm_epochs
from processing.gnss.navigation import Navigation, merge_navigation
from processing.gnss.observations import Observations
from processing.gnss.time import SECOND_NS, parse_time

app = new_app()

_LONGEST_S = 366 * 86_400
_EARLIEST_NS = parse_time("2000-01-01")
_HEIGHTS_M = (-500, 9000)

_NOT_ON_WINDOWS = Text(
    "--link needs a pseudo-terminal, and Windows has none. --output FILE writes a log instead.",
    "--link には擬似端末が必要で、Windowsでは使えません。--output でファイルに書き出せます。",
)
_ONLY_RTCM = Text(
    "--without goes only with an RTCM --model, such as RTCM-MSM7.",
    "--without は RTCM-MSM7 など、RTCM の --model でだけ使えます。",
)


@app.command(
    help=translate_pair(
        "Play a u-blox or an RTCM receiver: a generated site in Japan, or real data replayed.",
        "u-blox又はRTCMの受信機を模擬します。国内の模擬の観測点を生成するか、実際の観測を再生します。",
    )
)
def simulate(
    link: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            readable=False,
            help=translate_pair(
                "Where the receiver's port appears, or tcp://HOST:PORT.",
                "模擬受信機のポートを作る場所、又は tcp://HOST:PORT。",
            ),
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help=translate_pair(
                "Write the stream to a new file instead, at once.",
                "ポートの代わりに、新しいファイルへ一度に書き出します。",
            ),
        ),
    ] = None,
    replay: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="OBS",
            help=translate_pair(
                "Play this station's RINEX or log. May be repeated.",
                "この観測点のRINEX又は記録を再生します。複数指定できます。",
            ),
        ),
    ] = None,
    nav: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help=translate_pair(
                "Ephemerides for --replay. May be repeated.",
                "--replay に使う航法ファイル。複数指定できます。",
            ),
        ),
    ] = None,
    speed: Annotated[
        float,
        typer.Option(
            metavar="N",
            help=translate_pair(
                "Times real time; inf is as fast as it is read.",
                "実時間の何倍で進めるか。inf は読み取れる限りの速さです。",
            ),
        ),
    ] = 1.0,
    model: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help=translate_pair("One of: ", "受信機の機種：") + ", ".join([*MODELS, *RTCM_MODELS]),
        ),
    ] = "ZED-F9P",
    baud: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help=translate_pair(
                "Be on a UART at this rate, not on USB.",
                "USBではなく、この通信速度のUARTとして動きます。",
            ),
        ),
    ] = None,
    configured: Annotated[
        bool,
        typer.Option(
            "--configured",
            help=translate_pair(
                "Send raw data without being set up.", "設定されなくても観測データを送ります。"
            ),
        ),
    ] = False,
    site: Annotated[
        tuple[float, float, float] | None,
        typer.Option(
            metavar="LAT LON HEIGHT",
            help=translate_pair(
                "The mark: degrees, and ellipsoidal metres.",
                "標識の緯度・経度（度）と楕円体高（m）。",
            ),
        ),
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            help=translate_pair(
                "Sites with one seed share a sky.",
                "乱数の種。同じ値の観測点は同じ衛星を観測します。",
            ),
        ),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="T",
            help=translate_pair(
                "ISO 8601; GPS time unless it has an offset.",
                "開始日時（ISO 8601）。時差を書かなければGPS時です。",
            ),
        ),
    ] = None,
    duration: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help=translate_pair(
                "End after so many simulated seconds.", "模擬時間でこの秒数が過ぎたら終了します。"
            ),
        ),
    ] = None,
    without: Annotated[
        list[int] | None,
        typer.Option(
            metavar="N",
            help=translate_pair(
                "An RTCM message to leave out, such as 1013. May be repeated.",
                "出力しないRTCMのメッセージ（1013 など）。複数指定できます。",
            ),
        ),
    ] = None,
) -> None:
    if (link is None) == (output is None):
        raise HyokoError(
            translate_pair(
                "Give either --link PATH for a receiver, or --output FILE for a log.",
                "--link（受信機）か --output（ファイル）のどちらかを指定してください。",
            )
        )
    if link and not parse_link(link) and sys.platform == "win32":
        raise HyokoError(_NOT_ON_WINDOWS)
    _check_numbers(speed, duration, baud)
    if output and not (replay or duration):
        raise HyokoError(
            translate_pair(
                "--output needs --duration or --replay, or it would never end.",
                "--output には --duration 又は --replay が必要です。",
            )
        )
    if (site or seed is not None) if replay else nav:
        raise HyokoError(
            translate_pair(
                "--nav goes only with --replay, and --site and --seed only without it.",
                "--nav は --replay があるときだけ、--site と --seed はないときだけ使えます。",
            )
        )
    kind = find_rtcm_kind(model)
    ublox = None if kind else find_model(model)
    if without and ublox:
        raise HyokoError(_ONLY_RTCM)
    start_ns = None if start is None else parse_time(start)
    data = _replay(replay, nav or [], start_ns, duration) if replay else None
    if ublox:
        epochs = replayed(*data) if data else generated(*_site(site, seed, start_ns), duration)
        firmware = Firmware(ublox, "USB", logging_settings(ublox, "USB"))
        if link:
            _serve(SimulatedReceiver(link, epochs, speed, model, baud=baud, configured=configured))
        elif output:
            _write(output, chain([firmware.version()], map(firmware.observe, epochs)))
    elif kind:
        source = (
            rtcm_epochs(*data) if data else generated_rtcm(*_site(site, seed, start_ns), duration)
        )
        antenna = data[0].station.antenna if data else ANTENNA
        rtcm = RtcmFirmware(kind, antenna=antenna, without=without or (), baud=baud)
        if link:
            _serve(SimulatedRtcmReceiver(link, source, rtcm, speed))
        elif output:
            _write(output, map(rtcm.observe, source))


def _check_numbers(speed: float, duration: float | None, baud: int | None) -> None:
    if not speed > 0:
        raise HyokoError(
            translate_pair(
                "--speed {speed:g} is not above 0.",
                "--speed {speed:g} は0より大きくしてください。",
                speed=speed,
            )
        )
    if duration is not None and not 0 < duration <= _LONGEST_S:
        raise HyokoError(
            translate_pair(
                "--duration {s:g} is not between 0 and a year of seconds.",
                "--duration {s:g} は0より大きく、1年以内の秒数にしてください。",
                s=duration,
            )
        )
    if baud is not None and baud not in BAUDS:
        raise HyokoError(
            translate_pair(
                "--baud {baud} is not one of {rates}.",
                "--baud {baud} は使えません。{rates} から選んでください。",
                baud=baud,
                rates=", ".join(map(str, sorted(BAUDS))),
            )
        )


def _replay(
    paths: list[Path], nav: list[Path], start_ns: int | None, duration_s: float | None
) -> tuple[Observations, Navigation]:
    observations, logged_navigation = load_observations(paths, start_ns=start_ns)
    extra_navigation = load_navigation(nav)
    if nav and not len(extra_navigation):
        raise HyokoError(
            translate_pair(
                "{path}: there is no ephemeris in this file.",
                "{path} に軌道情報がありません。",
                path=nav[0],
            )
        )
    if duration_s:
        first_ns = int(observations.epoch_ns[0])
        observations = observations.between(first_ns, first_ns + round(duration_s * SECOND_NS))
    return observations, merge_navigation([logged_navigation, extra_navigation])


def _site(
    place: tuple[float, float, float] | None, seed: int | None, start_ns: int | None
) -> tuple[Scenario, Site]:
    if start_ns is not None and start_ns < _EARLIEST_NS:
        raise HyokoError(
            translate_pair(
                "--start is before the year 2000, when no sky is generated.",
                "--start には2000年以降を指定してください。",
            )
        )
    site = DEFAULT_SITE
    if place:
        latitude_deg, longitude_deg, height_m = place
        on_earth = abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180
        if not (on_earth and _HEIGHTS_M[0] <= height_m <= _HEIGHTS_M[1]):
            raise HyokoError(
                translate_pair(
                    "--site is not a place on the ground. Write, say, 36.1 140.09 70.",
                    "--site は地上の位置を 36.1 140.09 70 のように指定してください。",
                )
            )
        site = Site.at(f"{latitude_deg} {longitude_deg}", *place)  # the name seeds its noise
    scenario = Scenario(Scenario.start_ns if start_ns is None else start_ns, seed=seed or 0)
    mark = " ".join(f"{value_m:.4f}" for value_m in site.xyz_m)
    print(
        translate_pair(
            "The mark is at ECEF {mark}, {height_m:.3f} m below the antenna.",
            "標識の地心直交座標は {mark}、アンテナ高は {height_m:.3f} m です。",
            mark=mark,
            height_m=site.antenna_height_m,
        )
    )
    return scenario, site


def _serve(receiver: ReceiverPlayback[Any]) -> None:
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), receiver:
        pace = (
            translate_pair("full speed", "最高速度")
            if math.isinf(receiver.speed)
            else translate_pair(
                "{speed:g} × real time", "実時間の{speed:g}倍", speed=receiver.speed
            )
        )
        print(
            translate_pair(
                "A simulated receiver is at {link}, at {pace}. Ctrl-C unplugs it.",
                "模擬受信機が {link} で動いています（{pace}）。Ctrl-C で止めます。",
                link=parse_link(receiver.link) or receiver.link,
                pace=pace,
            )
        )
        sys.stdout.flush()
        receiver.wait_finished()


def _write(path: Path, stream: Iterable[bytes]) -> None:
    with path.open("xb") as file:
        file.writelines(stream)
