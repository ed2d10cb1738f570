"""The set-up of M8T and M8P receivers, which have CFG messages in place of keys."""

from __future__ import annotations

import struct

from drivers.ublox.link import LOGGING_BAUD, UbloxLink, require_reply
from drivers.ublox.messages import (
    CFG_ANT,
    CFG_GNSS,
    CFG_INF,
    CFG_MSG,
    CFG_PRT,
    CFG_RATE,
    MON_HW,
    RXM_RAWX,
    RXM_SFRBX,
)

SIGNAL_RESTART_S = 2.0  # after a change of signals; the description's 0.5 s is too short
RADIO_EVERY_EPOCHS = 5
# What could fill the output buffer from a port that nobody reads: the class and id of each.
BULKY_MESSAGES = {
    "RXM_RAWX": RXM_RAWX,
    "RXM_SFRBX": RXM_SFRBX,
    "RXM_MEASX": b"\x02\x14",
    "NAV_PVT": b"\x01\x07",
    "NAV_ORB": b"\x01\x34",
    "NAV_SAT": b"\x01\x35",
    "NAV_SIG": b"\x01\x43",
    "MON_SPAN": b"\x0a\x31",
}

_ONE_HERTZ_ON_GPS_TIME = struct.pack("<HHH", 1000, 1, 1)
_OUTPUT_PROTOCOLS = slice(14, 16)  # of CFG-PRT
_BAUD = slice(8, 12)
_UBX_ONLY = b"\x01\x00"
_PORT_IDS = (0, 1, 3)  # I2C, UART1, USB
_GPS, _BEIDOU, _QZSS, _GLONASS = 0, 3, 5, 6
_L1 = 1  # in the signal mask of a CFG-GNSS block


def change_baud(link: UbloxLink, own_port: bytes) -> None:
    if own_port:
        link.send(CFG_PRT, _with(own_port, _BAUD, LOGGING_BAUD.to_bytes(4, "little")))


def set_up(link: UbloxLink) -> tuple[str, ...]:
    """Return the refused settings. Raises NoReplyError if the receiver stops answering."""
    if own_port := link.poll(CFG_PRT):
        for port_id in _PORT_IDS:  # the others keep UBX, so that they still answer
            _set_output(link, port_id, _UBX_ONLY)
        for message in BULKY_MESSAGES.values():
            _silence_elsewhere(link, message, own_port[0])
    link.poll(CFG_ANT)  # for the log: whether the antenna's state is measured at all
    link.command(CFG_INF, bytes([0, 0, 0, 0, *[1] * 6]))  # errors, such as "txbuf alloc", in UBX
    link.command(CFG_MSG, MON_HW + bytes([RADIO_EVERY_EPOCHS]))
    done = {
        "CFG-GNSS": _ensure_systems(link),
        "CFG-RATE": _ensure(link, CFG_RATE, _ONE_HERTZ_ON_GPS_TIME),
        "RXM-SFRBX": _enable(link, RXM_SFRBX),
        "RXM-RAWX": _enable(link, RXM_RAWX),
    }
    return tuple(name for name, accepted in done.items() if not accepted)


def _set_output(link: UbloxLink, port_id: int, protocols: bytes) -> None:
    port = require_reply(
        link.poll(CFG_PRT, bytes([port_id]), lambda reply: reply[:1] == bytes([port_id]))
    )
    if port and port[_OUTPUT_PROTOCOLS] != protocols:
        link.command(CFG_PRT, _with(port, _OUTPUT_PROTOCOLS, protocols))


def _silence_elsewhere(link: UbloxLink, message: bytes, own_id: int) -> None:
    rates = _rates(link, message)
    wanted = bytes(rate if port_id == own_id else 0 for port_id, rate in enumerate(rates))
    if wanted != rates:
        link.command(CFG_MSG, message + wanted)


def _rates(link: UbloxLink, message: bytes) -> bytes:
    """The message's rate on each port. Empty if this firmware lacks the message."""
    return require_reply(link.poll(CFG_MSG, message, lambda reply: reply[:2] == message))[2:]


def _ensure_systems(link: UbloxLink) -> bool:
    present = require_reply(link.poll(CFG_GNSS))
    if not present:
        return False
    wanted = bytearray(present)
    for at in range(4, len(wanted) - 7, 8):
        if wanted[at] in (_GPS, _QZSS, _GLONASS):
            wanted[at + 4] |= 1
            wanted[at + 6] |= _L1
        elif wanted[at] == _BEIDOU:  # with GPS, an M8 receives GLONASS or BeiDou, never both
            wanted[at + 4] &= ~1
    return _ensure(link, CFG_GNSS, bytes(wanted), SIGNAL_RESTART_S)


def _ensure(link: UbloxLink, kind: bytes, wanted: bytes, settle_s: float = 0.0) -> bool:
    if link.poll(kind) == wanted:
        return True
    link.command(kind, wanted)
    link.wait(settle_s)
    return require_reply(link.poll(kind)) == wanted


def _enable(link: UbloxLink, message: bytes) -> bool:
    """The short form of CFG-MSG sets the rate on the port that it came by."""
    return require_reply(link.command(CFG_MSG, message + b"\x01")) and 1 in _rates(link, message)


def _with(payload: bytes, place: slice, value: bytes) -> bytes:
    return payload[: place.start] + value + payload[place.stop :]
