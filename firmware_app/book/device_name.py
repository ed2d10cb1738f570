"""The name under which a controller's sessions go to the office.

It ends in a sum of the hardware's serial number, so a card that is copied or moved to another
computer takes a new one there. The sessions that it holds stay under the name they began with.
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
    """Without a serial number any name may be; then it is sync that notices a twin."""
    return bool(name) and name.endswith(_hardware_ending())


def claimed_session_id(session_id: str, device: str) -> str:
    """The id of a session that two cards hold, on the one that has made it its own."""
    return f"{stored_session_id(session_id)}+{hashlib.sha256(device.encode()).hexdigest()[:8]}"


def stored_session_id(session_id: str) -> str:
    """What a session's rows and attachments are kept under, before and after it is claimed."""
    return session_id.partition("+")[0]


def _hardware_ending() -> str:
    serial = serial_number.serial_number()
    return f"-{hashlib.sha256(serial.encode()).hexdigest()[:6]}" if serial else ""
