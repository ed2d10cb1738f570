"""Decodes single RTCM 3 messages. Every function takes a whole, checked frame of any content."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from processing.formats.broadcast_layout import BitField
from processing.formats.rtcm import layout
from processing.formats.rtcm.frames import message_number, payload_of
from processing.gnss.null_antenna import is_null_antenna
from processing.gnss.signals import System

_HEAD_BYTES = 18  # up to the end of an MSM's satellite mask
_TEXTS = {
    layout.ANTENNA: ("antenna",),
    layout.ANTENNA_AND_SERIAL: ("antenna", "antenna_serial"),
    layout.RECEIVER_AND_ANTENNA: (
        "antenna", "antenna_serial", "receiver", "receiver_version", "receiver_serial",
    ),
}  # fmt: skip
DESCRIPTIONS = frozenset(_TEXTS)
SIMULATED_VERSION = "SIM=hyoko"


class ObservationHeader(NamedTuple):
    system: System
    rank: int  # see `layout.OBSERVATION_MESSAGES`
    time_ms: int  # of the GPS week; for GLONASS, of the day in Moscow
    more_follow: bool  # of this epoch
    satellites: int


@dataclass(frozen=True)
class EquipmentDescription:
    """What messages 1007, 1008 and 1033 say. The names are those of `Station`."""

    antenna: str = ""
    antenna_serial: str = ""
    receiver: str = ""
    receiver_version: str = ""
    receiver_serial: str = ""
    # Where the messages disagree, one that names a null antenna counts until it says otherwise.
    null_antenna_message: int = 0

    def texts(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in _TEXTS[layout.RECEIVER_AND_ANTENNA]}

    def updated_by(self, whole_frame: bytes) -> EquipmentDescription:
        """A blank text changes nothing: one of the messages may have what another leaves out."""
        number, payload, at = message_number(whole_frame), payload_of(whole_frame), 3
        texts: dict[str, Any] = {}
        for name in _TEXTS[number]:
            if at >= len(payload) or (end := at + 1 + payload[at]) > len(payload):
                return self
            letters = payload[at + 1 : end].partition(b"\0")[0].decode("latin-1")
            if text := "".join(filter(str.isprintable, letters)).strip():
                texts[name] = text
            at = end + 1 if name == "antenna" else end  # a set-up number follows the antenna
        if self.null_antenna_message not in (0, number):
            texts.pop("antenna", None)
        elif "antenna" in texts:
            texts["null_antenna_message"] = number if is_null_antenna(texts["antenna"]) else 0
        return replace(self, **texts)


def read_header(whole_frame: bytes, number: int) -> ObservationHeader | None:
    """For a message in `layout.OBSERVATION_MESSAGES`. None if it has no possible time."""
    system, rank = layout.OBSERVATION_MESSAGES[number]
    is_msm = number > layout.FIRST_MSM
    if len(whole_frame) < (layout.SHORTEST_MSM_BYTES if is_msm else layout.SHORTEST_LEGACY_BYTES):
        return None
    head = int.from_bytes(whole_frame[3 : 3 + _HEAD_BYTES].ljust(_HEAD_BYTES))
    timing = head >> 84  # the first 60 bits
    if system is System.GLONASS and not is_msm:
        timing >>= 3  # it has no weekday
    time_ms, period_ms = timing >> 6 & 0x3FFFFFFF, layout.WEEK_MS
    if system is System.GLONASS:
        time_ms, period_ms = time_ms & 0x7FFFFFF, layout.LONGEST_DAY_MS
    if time_ms >= period_ms:
        return None
    if system is System.BEIDOU:
        time_ms = (time_ms + layout.GPS_MINUS_BEIDOU_MS) % layout.WEEK_MS
    satellites = (head >> 7 & 0xFFFFFFFFFFFFFFFF).bit_count() if is_msm else timing & 31
    more_follow = bool(timing & 32)
    return ObservationHeader(system, rank, time_ms, more_follow, satellites)


def read_fields(
    whole_frame: bytes, fields: Mapping[str, BitField], *names: str
) -> dict[str, float] | None:
    """The named fields, or else all. None if the message is too short."""
    payload = payload_of(whole_frame)
    bits, values = int.from_bytes(payload), {}
    for name in names or fields:
        start, width, sign, scale = fields[name]
        if (shift := 8 * len(payload) - start - width) < 0:
            return None
        value, top = bits >> shift & (1 << width) - 1, 1 << width - 1
        if sign != "unsigned" and value >= top:
            value = value - 2 * top if sign == "twos_complement" else top - value
        values[name] = value * scale
    return values


class RtcmSignalState(NamedTuple):
    number: int  # of the satellite
    signal: str
    snr_dbhz: float
    has_phase: bool


def read_signal_states(whole_frame: bytes) -> list[RtcmSignalState]:
    """What is being tracked, from a usable message of GPS, QZSS or GLONASS."""
    number, payload = message_number(whole_frame), payload_of(whole_frame)
    bits = f"{int.from_bytes(payload):0{8 * len(payload)}b}"
    if number in layout.LEGACY_LAYOUTS:
        return list(_legacy_states(layout.LEGACY_LAYOUTS[number], bits))
    system, kind = layout.OBSERVATION_MESSAGES[number]
    return list(_msm_states(layout.MSM_LAYOUTS[kind], layout.SIGNALS[system], bits))


def _msm_states(
    msm: layout.MsmLayout, signals: Mapping[int, str], bits: str
) -> Iterator[RtcmSignalState]:
    numbers, ids = (
        [index for index, bit in enumerate(mask, 1) if bit == "1"]
        for mask in (
            bits[layout.SATELLITE_MASK_AT : layout.SIGNAL_MASK_AT],
            bits[layout.SIGNAL_MASK_AT : layout.CELL_MASK_AT],
        )
    )
    at = layout.CELL_MASK_AT + len(numbers) * len(ids)
    cells = [cell for cell, bit in enumerate(bits[layout.CELL_MASK_AT : at]) if bit == "1"]
    at += len(numbers) * sum(msm.satellite_bits.values())
    if at + len(cells) * sum(msm.cell_bits.values()) > len(bits):
        return
    columns = {}
    for name, width in msm.cell_bits.items():
        if name in ("phase", "snr"):
            columns[name] = [bits[at + width * row :][:width] for row in range(len(cells))]
        at += width * len(cells)
    for cell, phase, snr in zip(cells, columns["phase"], columns["snr"], strict=True):
        if signal := signals.get(ids[cell % len(ids)]):
            snr_dbhz = int(snr, 2) * msm.snr_dbhz
            yield RtcmSignalState(numbers[cell // len(ids)], signal, snr_dbhz, _has_value(phase))


def _legacy_states(legacy: layout.LegacyLayout, bits: str) -> Iterator[RtcmSignalState]:
    size, at = sum(legacy.satellite_bits.values()), legacy.header_bits
    for _ in range((len(bits) - at) // size):
        fields = {}
        for name, width in legacy.satellite_bits.items():
            fields[name], at = bits[at : at + width], at + width
        number = int(fields["number"], 2)
        for band in "12" if number < layout.LEGACY_FIRST_SBAS else "":
            has_phase = _has_value(fields.get(f"l{band}_phase", "1"))
            if has_phase or band == "1":
                snr_dbhz = int(fields[f"l{band}_snr"], 2) * layout.LEGACY_SNR_DBHZ
                yield RtcmSignalState(number, f"{band}C", snr_dbhz, has_phase)


def _has_value(signed_bits: str) -> bool:
    return signed_bits.rstrip("0") != "1"
