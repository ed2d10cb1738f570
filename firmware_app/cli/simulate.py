"""`hyoko simulate`."""

from __future__ import annotations

import math
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from drivers.simulator.firmware import Firmware, logging_settings
from drivers.simulator.models import MODELS, Model, find_model
from drivers.simulator.receiver import SimulatedReceiver
from drivers.simulator.scenario import DEFAULT_SITE, Scenario, Site
from drivers.simulator.sources import generated, replayed
from drivers.ublox_link import BAUDS
from firmware_app.cli.shared import new_app
from processing.basics.errors import HyokoError
from processing.formats.load import load_navigation, load_observations
from processing.formats.ubx_writer import Epoch
from processing.gnss.navigation import merge_navigation
from processing.gnss.time import SECOND_NS, parse_time

app = new_app()

_LONGEST_S = 366 * 86_400
_EARLIEST_NS = parse_time("2000-01-01")
_HEIGHTS_M = (-500, 9000)


@app.command()
def simulate(
    link: Annotated[
        Path | None,
        typer.Option(metavar="PATH", readable=False, help="Where the receiver's port appears."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the stream to a new file instead, at once."),
    ] = None,
    replay: Annotated[
        list[Path] | None,
        typer.Option(metavar="OBS", help="Play this station's RINEX or UBX. May be repeated."),
    ] = None,
    nav: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Ephemerides for --replay. May be repeated."),
    ] = None,
    speed: Annotated[
        float, typer.Option(metavar="N", help="Times real time; inf is as fast as it is read.")
    ] = 1.0,
    model: Annotated[str, typer.Option(metavar="NAME", help=", ".join(MODELS))] = "ZED-F9P",
    baud: Annotated[
        int | None, typer.Option(metavar="N", help="Be on a UART at this rate, not on USB.")
    ] = None,
    configured: Annotated[
        bool, typer.Option("--configured", help="Send raw data without being set up.")
    ] = False,
    site: Annotated[
        tuple[float, float, float] | None,
        typer.Option(metavar="LAT LON HEIGHT", help="The mark: degrees, and ellipsoidal metres."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Sites with one seed share a sky.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="T", help="ISO 8601; GPS time unless it has an offset.")
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="S", help="End after so many simulated seconds.")
    ] = None,
) -> None:
    """Play a u-blox receiver: a generated site in Japan, or real observations replayed."""
    if (link is None) == (output is None):
        raise HyokoError("Give either --link PATH for a receiver, or --output FILE for a log.")
    if not speed > 0:
        raise HyokoError(f"--speed {speed:g} is not above 0.")
    if duration is not None and not 0 < duration <= _LONGEST_S:
        raise HyokoError(f"--duration {duration:g} is not between 0 and a year of seconds.")
    if baud is not None and baud not in BAUDS:
        raise HyokoError(f"--baud {baud} is not one of {', '.join(map(str, sorted(BAUDS)))}.")
    if output and not (replay or duration):
        raise HyokoError("--output needs --duration or --replay, or it would never end.")
    if (site or seed is not None) if replay else nav:
        raise HyokoError("--nav goes only with --replay, and --site and --seed only without it.")
    played = find_model(model)
    start_ns = None if start is None else parse_time(start)
    if replay:
        source = _replay(replay, nav or [], start_ns, duration)
    else:
        source = _generate(site, seed or 0, start_ns, duration)
    if link:
        _serve(SimulatedReceiver(link, source, speed, model, baud=baud, configured=configured))
    elif output:
        _write(output, source, played)


def _replay(
    paths: list[Path], nav: list[Path], start_ns: int | None, duration_s: float | None
) -> Iterator[Epoch]:
    observations, own = load_observations(paths, start_ns=start_ns)
    given = load_navigation(nav)
    if nav and not len(given):
        raise HyokoError(f"{nav[0]}: there is no ephemeris in this file.")
    if duration_s:
        first_ns = int(observations.epoch_ns[0])
        observations = observations.between(first_ns, first_ns + round(duration_s * SECOND_NS))
    return replayed(observations, merge_navigation([own, given]))


def _generate(
    place: tuple[float, float, float] | None,
    seed: int,
    start_ns: int | None,
    duration_s: float | None,
) -> Iterator[Epoch]:
    if start_ns is not None and start_ns < _EARLIEST_NS:
        raise HyokoError("--start is before the year 2000, when no sky is generated.")
    site = DEFAULT_SITE
    if place:
        latitude_deg, longitude_deg, height_m = place
        on_earth = abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180
        if not (on_earth and _HEIGHTS_M[0] <= height_m <= _HEIGHTS_M[1]):
            raise HyokoError("--site is not a place on the ground. Write, say, 36.1 140.09 70.")
        site = Site.at(f"{latitude_deg} {longitude_deg}", *place)  # the name seeds its noise
    scenario = Scenario(seed=seed) if start_ns is None else Scenario(start_ns, seed=seed)
    mark = " ".join(f"{value_m:.4f}" for value_m in site.xyz_m)
    print(f"The mark is at ECEF {mark}, {site.antenna_height_m:.3f} m below the antenna.")
    return generated(scenario, site, duration_s)


def _serve(receiver: SimulatedReceiver) -> None:
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), receiver:
        pace = "full speed" if math.isinf(receiver.speed) else f"{receiver.speed:g} × real time"
        print(f"A simulated receiver is at {receiver.link}, at {pace}. Ctrl-C unplugs it.")
        sys.stdout.flush()
        receiver.wait_finished()


def _write(path: Path, source: Iterable[Epoch], model: Model) -> None:
    firmware = Firmware(model, "USB", logging_settings(model, "USB"))
    with path.open("xb") as file:
        file.write(firmware.version())
        file.writelines(map(firmware.observe, source))
