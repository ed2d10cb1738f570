"""Reads the hardware serial number, which does not depend on the SD card."""

from __future__ import annotations

import re
from pathlib import Path

from drivers.disk import read_system_text


def serial_number(root: Path = Path("/")) -> str:
    """A Pi's serial number, which every user may read. Empty if the computer has none."""
    serial = read_system_text(root / "sys/firmware/devicetree/base/serial-number")
    if not serial and (
        line := re.search(r"(?m)^Serial\s*: *(\w+)", read_system_text(root / "proc/cpuinfo"))
    ):
        serial = line[1]
    return serial.lower().lstrip("0")  # emulators give zeros
