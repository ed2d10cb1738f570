"""`hyoko status`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import typer

from firmware_app.cli.shared import DataOption, JsonOption, new_app, print_json
from firmware_app.folder import DataFolder
from firmware_app.recorder.status import RecorderStatus, read_status
from firmware_app.sync.inbox import edition_of
from processing.basics.json_values import to_json
from processing.gnss.time import SECOND_NS, to_jst
from processing.rules.limits import Limits

app = new_app()

_STOPPED = {"state": "stopped", "recording": False}
_SYSTEMS = {"G": "GPS", "J": "QZSS", "R": "GLONASS"}


@app.command()
def status(data: DataOption = None, as_json: JsonOption = False) -> None:
    """Say whether the recorder is recording. The exit status is 0 when it is, with no alarm."""
    folder = DataFolder.chosen(data)
    now = read_status(folder)
    if as_json:
        print_json({**to_json(now), "recording": now.recording} if now else _STOPPED)
    elif now:
        print(f"{now.state.label}{' (simulated receiver)' * now.simulated}")
        for label, words in _rows(now, edition_of(folder)):
            print(f"  {label:<11}{words}")
        for alarm in now.alarms:
            print(f"ALARM: {alarm}")
    else:
        print(
            f"Not recording: no recorder is running on {folder.root}.\n"
            "Start it with `sudo systemctl start hyoko-record`, or with `hyoko record`."
        )
    raise typer.Exit(0 if now and now.recording and not now.alarms else 1)


def _rows(now: RecorderStatus, limits: Limits) -> Iterator[tuple[str, str]]:
    if now.port:
        speed = f", {now.baud} baud" if now.baud else ""
        yield "Receiver", f"{now.receiver or 'unidentified'} at {now.port}{speed}"
    if now.bands:
        yield "Bands", now.allowance_under(limits).en
    if now.now_ns:
        yield "Time", f"{to_jst(now.now_ns):%Y-%m-%d %H:%M:%S} JST"
    stored = f"{now.epochs_on_disk:,} epochs, {now.bytes_on_disk / 1e6:.1f} MB"
    if now.now_ns and now.on_disk_ns:
        stored += f", the last {(now.now_ns - now.on_disk_ns) / SECOND_NS:.0f} s ago"
    yield "On disk", stored
    if now.missed_epochs or now.damaged_frames:
        yield "Lost", f"{now.missed_epochs:,} epochs, {now.damaged_frames:,} damaged frames"
    if now.satellites:
        yield "Satellites", _satellites(now)
    if radio := now.radio:
        yield (
            "Radio",
            f"jamming {radio.jamming} ({radio.interference}/255), antenna {radio.antenna}",
        )
    if now.computer.temperature_c is not None:
        supply = {True: ", supply low", False: ", supply ok", None: ""}[now.computer.under_voltage]
        yield "Computer", f"{now.computer.temperature_c:.0f} °C{supply}"
    if now.free_hours is not None:
        yield "Card", f"room for {int(now.free_hours):,} h"


def _satellites(now: RecorderStatus) -> str:
    counts = Counter(_SYSTEMS[satellite.name[0]] for satellite in now.satellites)
    systems = ", ".join(f"{count} {system}" for system, count in counts.items())
    with_ephemeris = sum(satellite.has_ephemeris for satellite in now.satellites)
    strengths = sorted(max(satellite.snr_dbhz.values()) for satellite in now.satellites)
    return f"{systems}; {with_ephemeris} with ephemeris; {strengths[0]} to {strengths[-1]} dB-Hz"
