"""Simulates the CFG messages from before configuration keys. An M8 has only these; an F9 both."""

from __future__ import annotations

import struct
from collections.abc import Callable

from pyubx2 import UBX_MSGIDS

from drivers.simulator.configuration import INTERFACES, ReceiverConfiguration
from drivers.ublox.messages import (
    CFG_ANT,
    CFG_GNSS,
    CFG_INF,
    CFG_MSG,
    CFG_PRT,
    CFG_RATE,
    SUPERVISOR_KEYS,
)

LegacyReply = bytes | bool  # a poll's payload, or whether a command is accepted

_PORT = struct.Struct("<BxxxIIHH4x")
_EIGHT_BITS_NO_PARITY = 0x8C0
_PROTOCOL_BITS = {"UBX": 1, "NMEA": 2, "RTCM3X": 32}
_RATE_KEYS = ("RATE_MEAS", "RATE_NAV", "RATE_TIMEREF")
_SYSTEMS = {0: "GPS", 1: "SBAS", 2: "GAL", 3: "BDS", 5: "QZSS", 6: "GLO"}
_NMEA_CLASS = 0xF0


def _port(configuration: ReceiverConfiguration, own_interface: str, payload: bytes) -> LegacyReply:
    port_id = payload[0] if payload else INTERFACES.index(own_interface)
    if port_id >= len(INTERFACES) or len(payload) not in (0, 1, _PORT.size):
        return False
    name, ram = INTERFACES[port_id], configuration.ram
    bits = {f"{name}OUTPROT_{protocol}": bit for protocol, bit in _PROTOCOL_BITS.items()}
    if len(payload) <= 1:
        baud = ram.get(f"{name}_BAUDRATE", 0)
        output = sum(bit for key, bit in bits.items() if ram[key])
        mode = _EIGHT_BITS_NO_PARITY if baud else 0
        return _PORT.pack(port_id, mode, baud, sum(bits.values()), output)
    _, _, baud, _, output = _PORT.unpack(payload)
    changes = {key: int(bool(output & bit)) for key, bit in bits.items()}
    return configuration.change(changes | ({f"{name}_BAUDRATE": baud} if "UART" in name else {}))


def _message(
    configuration: ReceiverConfiguration, own_interface: str, payload: bytes
) -> LegacyReply:
    name = UBX_MSGIDS.get(payload[:2], "").replace("-", "_")
    name = f"NMEA_ID_{name}" if payload[:1] == bytes([_NMEA_CLASS]) else f"UBX_{name}"
    keys = [f"MSGOUT_{name}_{interface}" for interface in INTERFACES]
    if not all(key in configuration.ram for key in keys):
        return False
    if len(payload) == 2:
        return payload + bytes(configuration.ram[key] for key in keys) + b"\0"
    if len(payload) == 3:
        return configuration.change({f"MSGOUT_{name}_{own_interface}": payload[2]})
    return len(payload) == 8 and configuration.change(dict(zip(keys, payload[2:7], strict=True)))


def _rate(configuration: ReceiverConfiguration, _own_interface: str, payload: bytes) -> LegacyReply:
    if not payload:
        return struct.pack("<3H", *(configuration.ram[key] for key in _RATE_KEYS))
    if len(payload) != 6 or payload[5]:
        return False
    return configuration.change(dict(zip(_RATE_KEYS, struct.unpack("<3H", payload), strict=True)))


def _systems(
    configuration: ReceiverConfiguration, _own_interface: str, payload: bytes
) -> LegacyReply:
    keys = {gnss_id: f"SIGNAL_{name}_ENA" for gnss_id, name in _SYSTEMS.items()}
    ram = configuration.ram
    if not payload:
        blocks = [bytes([n, 4, 16, 0, ram[key], 0, 1, 1]) for n, key in keys.items() if key in ram]
        return bytes([0, 32, 32, len(blocks)]) + b"".join(blocks)
    if len(payload) % 8 != 4:
        return False
    starts = range(4, len(payload), 8)
    changes = {keys.get(payload[at], ""): payload[at + 4] & 1 for at in starts}
    new = ram | changes
    three_front_ends = all(new.get(f"SIGNAL_{name}_ENA") for name in ("GPS", "GLO", "BDS"))
    if three_front_ends and not configuration.model.has_keys:
        return False
    return configuration.change(changes)


def _information(
    configuration: ReceiverConfiguration, _own_interface: str, payload: bytes
) -> LegacyReply:
    if not payload or payload[0] > 1:
        return False
    protocol = "NMEA" if payload[0] else "UBX"
    keys = [f"INFMSG_{protocol}_{interface}" for interface in INTERFACES]
    if len(payload) == 1:
        return payload + bytes(3) + bytes(configuration.ram[key] for key in keys) + b"\0"
    return len(payload) >= 8 and configuration.change(dict(zip(keys, payload[4:], strict=False)))


def _antenna(
    configuration: ReceiverConfiguration, _own_interface: str, payload: bytes
) -> LegacyReply:
    """CFG-ANT can only be polled."""
    flags = sum(configuration.ram[key] << bit for bit, key in enumerate(SUPERVISOR_KEYS))
    return not payload and struct.pack("<H2x", flags)


# Each takes the settings, the interface that the message came by, and its payload.
LEGACY_MESSAGES: dict[bytes, Callable[[ReceiverConfiguration, str, bytes], LegacyReply]] = {
    CFG_PRT: _port,
    CFG_MSG: _message,
    CFG_RATE: _rate,
    CFG_GNSS: _systems,
    CFG_INF: _information,
    CFG_ANT: _antenna,
}
