"""Decodes the messages that the recorder needs (u-blox F9 HPG 1.32 interface description).

Every function takes a whole, checked frame and accepts any content. There is no numpy here, which
would take a third of the recorder's memory; measurements are decoded in `processing.formats`.
"""

from __future__ import annotations

import struct

from drivers.receiver_reports import RadioStatus, Receiver, TrackedSignal
from processing.formats.ubx.frames import payload_of
from processing.gnss.time import SECOND_NS, WEEK_NS, WEEK_S

# Class and id, as they appear in a frame.
RXM_RAWX = b"\x02\x15"
RXM_SFRBX = b"\x02\x13"
INF_ERROR = b"\x04\x00"
ACK_NAK = b"\x05\x00"
ACK_ACK = b"\x05\x01"
CFG_PRT = b"\x06\x00"
CFG_MSG = b"\x06\x01"
CFG_INF = b"\x06\x02"
CFG_RST = b"\x06\x04"
CFG_RATE = b"\x06\x08"
CFG_ANT = b"\x06\x13"
CFG_GNSS = b"\x06\x3e"
CFG_VALSET = b"\x06\x8a"
CFG_VALGET = b"\x06\x8b"
MON_VER = b"\x0a\x04"
MON_HW = b"\x0a\x09"
MON_RF = b"\x0a\x38"
SEC_SIG = b"\x27\x09"

OVERFLOW_TEXT = b"txbuf alloc"  # in NMEA TXT or INF-ERROR, when output is being dropped

_RAWX_HEADER = struct.Struct("<6xdH6x")
_RAWX_MEASUREMENT = struct.Struct("<20xBBB3xB3xBx")
_LAST_WEEK = 9999
_PHASE_VALID = 2
_GLONASS = 6
# By gnssId, for the systems that the manual admits (Art. 4): the letter, and each sigId's band.
_SYSTEMS = {
    0: ("G", {0: "L1", 3: "L2", 4: "L2", 6: "L5", 7: "L5"}),
    5: ("J", {0: "L1", 12: "L1", 4: "L2", 5: "L2", 8: "L5", 9: "L5"}),
    _GLONASS: ("R", {0: "L1", 2: "L2"}),
}
_UNKNOWN_SLOT = 255
ANTENNA_STATES = {2: "ok", 3: "short", 4: "open"}
JAMMING_STATES = {1: "ok", 2: "warning", 3: "critical"}
# CFG-HW-ANT_CFG_: without all three, the antenna is reported as OK whatever its state.
SUPERVISOR_KEYS = {
    "HW_ANT_CFG_VOLTCTRL": 0x10A3002E,
    "HW_ANT_CFG_SHORTDET": 0x10A3002F,
    "HW_ANT_CFG_OPENDET": 0x10A30031,
}
VALUE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8}  # by bits 28 to 30 of a key
_SUPERVISOR_FLAGS = 0b111  # the same three, in CFG-ANT
_JAMMING_FLAGS_AT = {1: 4, 2: 1, 3: 1}  # by the version of SEC-SIG


def kind_of(whole_frame: bytes) -> bytes:
    return whole_frame[2:4]


def read_receiver(mon_ver: bytes) -> Receiver | None:
    payload = payload_of(mon_ver)
    if len(payload) < 40:  # a poll, echoed
        return None
    extensions = [_field_text(payload[at : at + 30]) for at in range(40, len(payload), 30)]
    values = dict(line.replace("PROTVER ", "PROTVER=").partition("=")[::2] for line in extensions)
    try:
        protocol = float(values["PROTVER"])
    except (KeyError, ValueError):
        protocol = 0.0
    return Receiver(
        model=values.get("MOD", "u-blox"),
        firmware=values.get("FWVER", _field_text(payload[:30])),
        protocol=protocol,
        simulated=values.get("SIM") == "hyoko",
    )


def epoch_time_ns(rawx: bytes) -> int | None:
    """The time tag of an epoch that has a week and at least one measurement."""
    if len(rawx) < _RAWX_HEADER.size:
        return None
    tow_s, week = _RAWX_HEADER.unpack_from(rawx)
    # The length gives the count. Some M8P firmware sets bit 7 of the field numMeas.
    count, rest = divmod(len(rawx) - _RAWX_HEADER.size - 2, _RAWX_MEASUREMENT.size)
    if not rest and count > 0 and 0 < week <= _LAST_WEEK and -1 < tow_s < WEEK_S + 1:
        return int(week * WEEK_NS + round(tow_s * SECOND_NS))
    return None


def read_signals(rawx: bytes) -> list[TrackedSignal]:
    """The GPS, QZSS and GLONASS signals of a frame that `epoch_time_ns` accepts."""
    signals = []
    blocks = rawx[_RAWX_HEADER.size : -2]
    for gnss_id, sv_id, sig_id, snr_dbhz, tracking in _RAWX_MEASUREMENT.iter_unpack(blocks):
        letter, bands = _SYSTEMS.get(gnss_id, ("", {}))
        if sig_id in bands and sv_id != _UNKNOWN_SLOT:
            has_phase = bool(tracking & _PHASE_VALID)
            signals.append(
                TrackedSignal(f"{letter}{sv_id:02d}", bands[sig_id], snr_dbhz, has_phase)
            )
    return signals


def ephemeris_part(sfrbx: bytes) -> tuple[str, int] | None:
    """The satellite, and the number of the LNAV subframe or GLONASS string that this holds."""
    if len(sfrbx) < 24 or sfrbx[6] not in _SYSTEMS:
        return None
    letter, bands = _SYSTEMS[sfrbx[6]]
    if sfrbx[6] == _GLONASS:
        return f"{letter}{sfrbx[7]:02d}", sfrbx[17] >> 3 & 15
    return (f"{letter}{sfrbx[7]:02d}", sfrbx[19] & 7) if bands.get(sfrbx[8]) == "L1" else None


def ephemeris_parts_needed(satellite: str) -> set[int]:
    return {1, 2, 3, 4} if satellite[0] == "R" else {1, 2, 3}


def read_radio(whole_frame: bytes) -> RadioStatus | None:
    """From MON-RF, or from MON-HW on receivers that are older than it."""
    payload = payload_of(whole_frame)
    if kind_of(whole_frame) == MON_RF:
        starts = range(4, len(payload) - 23, 24)
        front_ends = [(payload[at + 1] & 3, payload[at + 16], payload[at + 2]) for at in starts]
    else:
        front_ends = (
            [(payload[22] >> 2 & 3, payload[45], payload[20])] if len(payload) == 60 else []
        )
    if not front_ends:
        return None
    jamming, interference, antenna = map(max, zip(*front_ends, strict=True))
    return RadioStatus(
        JAMMING_STATES.get(jamming, "unknown"),
        interference,
        ANTENNA_STATES.get(antenna, "unknown"),
    )


def read_jamming(sec_sig: bytes) -> str:
    """The jamming state. From HPG 1.50 on, only SEC-SIG has it: MON-RF always gives 0."""
    payload = payload_of(sec_sig)
    at = _JAMMING_FLAGS_AT.get(payload[0] if payload else 0, len(payload))
    is_detecting = at < len(payload) and payload[at] & 1
    return JAMMING_STATES.get(payload[at] >> 1 & 3, "unknown") if is_detecting else "unknown"


def read_values(valget_payload: bytes) -> dict[int, int]:
    """By key, from the answer to a CFG-VALGET."""
    values: dict[int, int] = {}
    at = 4
    while True:
        key = int.from_bytes(valget_payload[at : at + 4], "little")
        size = VALUE_BYTES.get(key >> 28 & 7)
        if not size or at + 4 + size > len(valget_payload):
            return values
        values[key] = int.from_bytes(valget_payload[at + 4 : at + 4 + size], "little")
        at += 4 + size


def antenna_supervisor_is_on(whole_frame: bytes) -> bool | None:
    """Whether the antenna supervisor is on, if this CFG-VALGET or CFG-ANT says."""
    payload = payload_of(whole_frame)
    if kind_of(whole_frame) == CFG_ANT:
        return payload[0] & _SUPERVISOR_FLAGS == _SUPERVISOR_FLAGS if len(payload) == 4 else None
    in_ram = read_values(payload) if payload[:2] == b"\x01\x00" else {}
    values = [in_ram.get(key) for key in SUPERVISOR_KEYS.values()]
    return False if 0 in values else None if None in values else True


def _field_text(field: bytes) -> str:
    text = field.partition(b"\0")[0].decode("ascii", "ignore")
    return "".join(filter(str.isprintable, text)).strip()
