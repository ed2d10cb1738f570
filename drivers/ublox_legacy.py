"""The set-up of M8T and M8P receivers, which have CFG messages in place of keys."""

from __future__ import annotations

import struct

from drivers.ublox_link import LOGGING_BAUD, Link
from drivers.ublox_messages import (
    CFG_GNSS,
    CFG_INF,
    CFG_MSG,
    CFG_PRT,
    CFG_RATE,
    MON_HW,
    RXM_RAWX,
    RXM_SFRBX,
)

SIGNAL_RESTART_S = 0.5  # the interface description asks for this wait after a change of signals
RADIO_EVERY_EPOCHS = 5

_ONE_HERTZ_ON_GPS_TIME = struct.pack("<HHH", 1000, 1, 1)
_OUTPUT_PROTOCOLS = slice(14, 16)  # of CFG-PRT
_BAUD = slice(8, 12)
_UBX_ONLY, _NOTHING = b"\x01\x00", b"\x00\x00"
_PORT_IDS = (0, 1, 3)  # I2C, UART1, USB
_GPS, _BEIDOU, _QZSS, _GLONASS = 0, 3, 5, 6
_L1 = 1  # in the signal mask of a CFG-GNSS block


def change_baud(link: Link, own_port: bytes) -> None:
    if own_port:
        link.send(CFG_PRT, _with(own_port, _BAUD, LOGGING_BAUD.to_bytes(4, "little")))


def set_up(link: Link) -> tuple[str, ...]:
    """Returns what did not read back as it was sent."""
    own_port = link.poll(CFG_PRT)
    for port_id in _PORT_IDS if own_port else ():
        protocols = _UBX_ONLY if own_port and port_id == own_port[0] else _NOTHING
        _set_output(link, port_id, protocols)
    link.command(CFG_INF, bytes([0, 0, 0, 0, *[1] * 6]))  # errors, such as "txbuf alloc", in UBX
    link.command(CFG_MSG, MON_HW + bytes([RADIO_EVERY_EPOCHS]))
    done = {
        "CFG-GNSS": _ensure_systems(link),
        "CFG-RATE": _ensure(link, CFG_RATE, _ONE_HERTZ_ON_GPS_TIME),
        "RXM-SFRBX": _enable(link, RXM_SFRBX),
        "RXM-RAWX": _enable(link, RXM_RAWX),
    }
    return tuple(name for name, held in done.items() if not held)


def _set_output(link: Link, port_id: int, protocols: bytes) -> None:
    port = link.poll(CFG_PRT, bytes([port_id]))
    if port and port[0] == port_id and port[_OUTPUT_PROTOCOLS] != protocols:
        link.command(CFG_PRT, _with(port, _OUTPUT_PROTOCOLS, protocols))


def _ensure_systems(link: Link) -> bool:
    present = link.poll(CFG_GNSS)
    if not present:
        return False
    wanted = bytearray(present)
    for at in range(4, len(wanted) - 7, 8):
        if wanted[at] in (_GPS, _QZSS, _GLONASS):
            wanted[at + 4] |= 1
            wanted[at + 6] |= _L1
        elif wanted[at] == _BEIDOU:  # an M8 hears GLONASS or BeiDou beside GPS, never both
            wanted[at + 4] &= ~1
    return _ensure(link, CFG_GNSS, bytes(wanted), SIGNAL_RESTART_S)


def _ensure(link: Link, kind: bytes, wanted: bytes, settle_s: float = 0.0) -> bool:
    if link.poll(kind) == wanted:
        return True
    link.command(kind, wanted)
    link.wait(settle_s)
    return link.poll(kind) == wanted


def _enable(link: Link, message: bytes) -> bool:
    """The short form of CFG-MSG sets the rate on the port that it came by."""
    acknowledged = link.command(CFG_MSG, message + b"\x01")
    return acknowledged and 1 in (link.poll(CFG_MSG, message) or b"")[2:]


def _with(payload: bytes, place: slice, value: bytes) -> bytes:
    return payload[: place.start] + value + payload[place.stop :]
