"""The device name under which a controller's sessions are stored at the office.

It ends in a hash of the hardware's serial number, so a card that is copied or moved to another
computer gets a new name. Existing sessions keep the name that they started with.
"""

from __future__ import annotations

import hashlib
import os
import re
import socket

from drivers.pi import serial_number
from firmware_app.book.journal import BookRows


def new_device() -> BookRows:
    # Every Pi is called raspberrypi until someone renames it.
    host = re.sub("[^a-z0-9]+", "-", socket.gethostname().lower())[:20].strip("-")
    return {"device": [{"name": f"{host or 'hyoko'}-{os.urandom(4).hex()}{_hardware_ending()}"}]}


def is_this_device(name: str) -> bool:
    """Without a serial number any name matches. Sync then detects a cloned card."""
    return bool(name) and name.endswith(_hardware_ending())


def claimed_session_id(session_id: str, device: str) -> str:
    """The new id that `device` gives to a session that also exists on a cloned card."""
    return f"{stored_session_id(session_id)}+{hashlib.sha256(device.encode()).hexdigest()[:8]}"


def stored_session_id(session_id: str) -> str:
    """The key of a session's rows and attachments. It does not change when it is claimed."""
    return session_id.partition("+")[0]


def _hardware_ending() -> str:
    serial = serial_number.serial_number()
    return f"-{hashlib.sha256(serial.encode()).hexdigest()[:6]}" if serial else ""
