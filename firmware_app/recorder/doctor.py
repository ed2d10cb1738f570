"""Finds problems on this computer that would make a session fail. It changes nothing."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from drivers.families import RTCM, UBLOX
from drivers.link_address import parse_link
from drivers.pi import system
from drivers.pi.health import HOT_C, read_pi_health
from drivers.ports import SYSTEM_ROOT, Port, PortLostError, find_ports, processes_using
from drivers.ublox.link import UbloxLink
from drivers.usb_serial import UsbDeviceKind
from firmware_app.folder import DataFolder
from firmware_app.recorder import doctor_rules as rules
from firmware_app.recorder.crew_choices import chosen_link
from firmware_app.recorder.disk_space import SESSION_HOURS, USUAL_BYTES_PER_S, free_hours
from firmware_app.recorder.family_detector import FamilyDetector
from firmware_app.recorder.status import RecorderStatus, read_status
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.rules.check import Check, Verdict
from processing.rules.rule_ids import RuleId

_SLOWEST_BAUD = 115_200  # an epoch of a ZED-F9P fills most of a second at 38400


def examine(folder: DataFolder, port: Path | None = None, root: Path = SYSTEM_ROOT) -> list[Check]:
    """Run all checks.

    The receiver is queried unless the recorder or another program has the port.
    """
    status = read_status(folder)
    in_use = [Path(status.port)] if status and status.port else []
    if port is None and not in_use and (chosen := chosen_link(folder)):
        port = Path(str(chosen))
    ports = [
        candidate
        for candidate in ([port] if port else in_use + find_ports(root))
        if parse_link(candidate) or candidate.exists()
    ]
    is_named = bool(port)
    port, port_checks = None, []
    for candidate in ports[: 1 if status else None]:  # the first that answers, or else the first
        checks = list(_check_port(candidate, status, root, is_named=is_named))
        answers = any(c.subject == RuleId.RECEIVER and c.verdict is Verdict.PASS for c in checks)
        if answers or port is None:
            port, port_checks = candidate, checks
        if answers:
            break
    return [
        rules.PORT.holds(port is not None),
        *port_checks,
        *_check_system(port, root),
        *_check_folder(folder, status, root),
        *_check_computer(root),
        *([_check_recorder(status)] if status else ()),
    ]


def _check_port(
    port: Path, status: RecorderStatus | None, root: Path, *, is_named: bool
) -> Iterator[Check]:
    if status and status.port and os.path.realpath(status.port) != os.path.realpath(port):
        status = None  # the recorder's status is about a different port
    if parse_link(port):  # a receiver may serve only one connection, so the recorder's is not upset
        yield from [_check_answers(status)] if status else _ask_receiver(port, root, is_named=True)
        return
    user = system.SERVICE_USER if system.has_service_user(root) else "$USER"
    yield _format_advice(
        rules.PORT_PERMISSION.holds(system.recorder_may_write(root, port)), user=user
    )
    is_simulated = os.path.realpath(port).startswith("/dev/pts/")  # held open by its simulator
    others = [] if is_simulated else processes_using(port, root)
    others = [process for process in others if not status or process.pid != status.pid]
    yield _format_advice(rules.PORT_FREE.holds(not others), holders=", ".join(map(str, others)))
    if status:
        yield (answers := _check_answers(status))
        if answers.verdict is Verdict.PASS and status.baud:
            yield rules.BAUD.at_least(status.baud, _SLOWEST_BAUD)
    elif not others:
        yield from _ask_receiver(port, root, is_named=is_named)


def _check_answers(status: RecorderStatus) -> Check:
    has_spoken = status.receiver or status.last_epoch_ns or status.time_of_week_ns is not None
    return rules.RECEIVER.holds(bool(has_spoken))


def _ask_receiver(path: Path, root: Path, *, is_named: bool) -> list[Check]:
    try:
        with closing(Port(path, root=root)) as port, suppress(PortLostError):
            detector = FamilyDetector(None, UBLOX)

            def deliver(data: bytes) -> list[bytes]:
                frames = detector.find_frames(data)
                detector.read(data, frames, time.monotonic())
                return frames

            link = UbloxLink(port, deliver)
            if port.address:  # listen first, as the recorder does
                link.detect_baud_silently()
            wake = is_named or port.usb_device is not UsbDeviceKind.UNKNOWN
            answers = detector.family is UBLOX and link.probe(wake=wake) is not None
            checks = [rules.RECEIVER.holds(answers or detector.family is RTCM)]
            if link.has_valid_data and port.has_baud:
                checks.append(rules.BAUD.at_least(port.baud, _SLOWEST_BAUD).as_warning())
            return checks
    except HyokoError as error:
        return [rules.RECEIVER.unchecked(error.text)]
    return [rules.RECEIVER.holds(False)]


def _check_system(port: Path | None, root: Path) -> Iterator[Check]:
    """Trouble with a UART that the receiver is not on is only a warning."""
    gpsd_runs = system.is_running(root, "gpsd")
    gpsd = rules.GPSD.holds(not gpsd_runs and not system.gpsd_may_start(root))
    yield gpsd if gpsd_runs else gpsd.as_warning()
    yield rules.MODEM_MANAGER.holds(not system.modem_manager_may_probe(root))
    device = system.device_name(port) if port else ""
    consoles = system.serial_consoles(root)
    console = rules.SERIAL_CONSOLE.holds(not consoles)
    console = _format_advice(
        console, device=device if device in consoles else min(consoles, default="")
    )
    yield console if device in consoles else console.as_warning()
    mini_uart = rules.MINI_UART.holds(not system.has_mini_uart(root))
    yield mini_uart if device == "ttyS0" else mini_uart.as_warning()


def _check_folder(folder: DataFolder, status: RecorderStatus | None, root: Path) -> Iterator[Check]:
    place = folder.root.absolute()
    existing = next(path for path in (place, *place.parents) if path.exists())
    writable = os.access(existing, os.W_OK) and system.recorder_may_write(root, existing)
    yield rules.FOLDER_PERMISSION.holds(writable and existing.is_dir())
    hours = status.free_hours if status else None
    if hours is None:
        hours = free_hours(DataFolder(existing), USUAL_BYTES_PER_S)
    yield rules.ROOM.at_least(int(hours), SESSION_HOURS)


def _check_computer(root: Path) -> Iterator[Check]:
    health = read_pi_health(root)
    if health.under_voltage is not None:
        yield rules.SUPPLY.holds(not health.under_voltage)
    if health.temperature_c is not None:
        yield rules.TEMPERATURE.below(int(health.temperature_c), HOT_C)


def _check_recorder(status: RecorderStatus) -> Check:
    check = rules.RECORDING.holds(status.recording and not status.alarms)
    return check.because(Text.join(status.alarms))


def _format_advice(check: Check, **values: str) -> Check:
    return replace(check, advice=check.advice.format(**values))
