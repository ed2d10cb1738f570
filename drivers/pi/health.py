"""Reads a Raspberry Pi's supply voltage and temperature, and notifies systemd's watchdog."""

from __future__ import annotations

import os
import socket
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from drivers.disk import read_system_text

HOT_C = 80  # where a Pi begins to throttle

_THROTTLED = "sys/devices/platform/soc/soc:firmware/get_throttled"
_UNDER_VOLTAGE_NOW = 1


@dataclass(frozen=True)
class PiHealth:
    """A field is None if the computer does not report it."""

    under_voltage: bool | None = None
    temperature_c: float | None = None


def is_raspberry_pi(root: Path) -> bool:
    return "Raspberry Pi" in read_system_text(root / "proc/device-tree/model")


def read_pi_health(root: Path) -> PiHealth:
    if not is_raspberry_pi(root):
        return PiHealth()
    millidegrees = _number(root / "sys/class/thermal/thermal_zone0/temp")
    return PiHealth(_under_voltage(root), None if millidegrees is None else millidegrees / 1000)


def tell_systemd(message: str) -> None:
    """sd_notify(3): READY=1, WATCHDOG=1. Outside a service it does nothing."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.setblocking(False)
            sender.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)


def _under_voltage(root: Path) -> bool | None:
    for monitor in (root / "sys/class/hwmon").glob("hwmon*"):
        if read_system_text(monitor / "name") == "rpi_volt":
            return bool(_number(monitor / "in0_lcrit_alarm"))
    flags = _number(root / _THROTTLED, base=16)
    return None if flags is None else bool(flags & _UNDER_VOLTAGE_NOW)


def _number(path: Path, base: int = 10) -> int | None:
    try:
        return int(read_system_text(path), base)
    except ValueError:
        return None
