"""Identifies USB serial devices by the vendor and product ids in /sys."""

from __future__ import annotations

import os
import re
from enum import IntEnum, auto
from pathlib import Path

from drivers.disk import read_system_text


class UsbDeviceKind(IntEnum):
    """Likeliest first."""

    RECEIVER = auto()  # a u-blox receiver's own USB
    BRIDGE = auto()  # a USB-to-UART chip of the kinds on receiver boards
    UNKNOWN = auto()
    MODEM = auto()  # never opened: it may be the crew's network connection


_U_BLOX = 0x1546
_U_BLOX_RECEIVERS = range(0x01A0, 0x01B0)  # M8 is 01a8, F9 is 01a9
_U_BLOX_MODEMS = range(0x1000, 0x2000)
_BRIDGE_VENDORS = {0x0403: "FTDI", 0x067B: "Prolific", 0x1A86: "WCH"}
_CP210X = {(0x10C4, product) for product in (0xEA60, 0xEA63, 0xEA70, 0xEA71)}
_MODEM_VENDORS = {
    0x05C6: "Qualcomm", 0x1199: "Sierra", 0x12D1: "Huawei", 0x19D2: "ZTE", 0x1BC7: "Telit",
    0x1E0E: "SIMCom", 0x2C7C: "Quectel", 0x2CB7: "Fibocom",
}  # fmt: skip
_MODEM_DRIVERS = ("option1", "qcserial", "sierra")
_BRIDGE_NAMES = re.compile(r"ftdi|cp210|silicon_labs|1a86|ch34|prolific", re.IGNORECASE)
_MOST_LINKS = 8


def usb_ports(root: Path) -> list[Path]:
    """All USB serial ports. /dev/serial/by-id omits the second of two identical adapters."""
    terminals = root / "sys/class/tty"
    devices = (*terminals.glob("ttyACM*"), *terminals.glob("ttyUSB*"))
    return sorted(root / "dev" / device.name for device in devices)


def identify_device(port: Path, root: Path) -> UsbDeviceKind | None:
    """None if the port is not on USB, or /sys has no information."""
    folder = _in_sys(port, root)
    ids = folder and _usb_ids(folder)
    if not folder or not ids:
        return None
    vendor, product = ids
    if vendor == _U_BLOX and product in _U_BLOX_RECEIVERS:
        return UsbDeviceKind.RECEIVER
    driver = Path(os.path.realpath(folder / "driver")).name
    is_u_blox_modem = vendor == _U_BLOX and product in _U_BLOX_MODEMS
    if is_u_blox_modem or vendor in _MODEM_VENDORS or driver in _MODEM_DRIVERS:
        return UsbDeviceKind.MODEM
    is_bridge = vendor in _BRIDGE_VENDORS or vendor == _U_BLOX or ids in _CP210X
    return UsbDeviceKind.BRIDGE if is_bridge else UsbDeviceKind.UNKNOWN


def guess_device(name: str) -> UsbDeviceKind | None:
    """From a name in /dev/serial/by-id, for a system without /sys, such as a container."""
    if "u-blox" in name.lower():
        return UsbDeviceKind.RECEIVER
    return UsbDeviceKind.BRIDGE if _BRIDGE_NAMES.search(name) else None


def _in_sys(port: Path, root: Path) -> Path | None:
    for _ in range(_MOST_LINKS):
        if (folder := root / "sys/class/tty" / port.name / "device").exists():
            return Path(os.path.realpath(folder))
        try:
            port = port.parent / port.readlink()
        except OSError:
            break
    return None


def _usb_ids(folder: Path) -> tuple[int, int] | None:
    """The port's folder is the USB device's interface, or a folder in that."""
    for above in folder.parents[:2]:
        vendor, product = (read_system_text(above / name) for name in ("idVendor", "idProduct"))
        try:
            return int(vendor, 16), int(product, 16)
        except ValueError:
            continue
    return None
