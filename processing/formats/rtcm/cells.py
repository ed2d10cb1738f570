"""Decodes many messages of observations at once, into a row for each signal of each satellite."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from processing.basics.arrays import Bools, Floats, Ints
from processing.formats.rtcm import layout
from processing.formats.rtcm.frames import CRC_BYTES, HEADER_BYTES
from processing.gnss.signals import System

NO_CHANNEL = -99
SIGNAL_IDS = 64  # a track is one signal of one satellite: satellite × this + signal id

_MASK_BYTES = (layout.CELL_MASK_AT + layout.MOST_CELLS + 7) // 8
_NEVER_MS = 1 << 40
_LAST_CHANNEL = 6


class Cells(NamedTuple):
    frame: Ints  # the index of its message
    track: Ints
    code_m: Floats
    phase_m: Floats
    rate_m_s: Floats
    snr_dbhz: Floats
    lock_ms: Ints  # at least this long
    lock_limit_ms: Ints  # and shorter than this
    half_cycle: Bools  # is not resolved
    channel: Ints  # of a GLONASS satellite, or NO_CHANNEL
    rolling_m: Floats  # phase minus code where the message lets that roll over, else NaN

    def take(self, rows: Ints) -> Cells:
        return Cells._make(column[rows] for column in self)


class CellDecoder:
    """For one block of a log. `start` and `size` locate its frames, in bytes."""

    def __init__(self, data: bytes, start: Ints, size: Ints, number: Ints) -> None:
        self.malformed = 0
        padded = data + bytes(_MASK_BYTES)
        self._bytes = np.frombuffer(padded, np.uint8)
        # The four bytes from each position on. No field is wider than 25 bits.
        self._words = np.ndarray(len(padded) - 3, ">u4", padded, strides=(1,)).astype(np.uint32)
        self._payload, self._number = start + HEADER_BYTES, number
        self._payload_bits = 8 * (size - HEADER_BYTES - CRC_BYTES)

    def decode(self) -> Cells:
        """In the order of the frames."""
        parts, numbers = [], set(self._number.tolist())
        for number in numbers & layout.LEGACY_LAYOUTS.keys():
            frames = np.flatnonzero(self._number == number)
            parts += self._legacy(layout.LEGACY_LAYOUTS[number], frames)
        is_msm = self._number > layout.FIRST_MSM
        for kind in {number % 10 for number in numbers - layout.LEGACY_LAYOUTS.keys()}:
            frames = np.flatnonzero(is_msm & (self._number % 10 == kind))
            parts.append(self._msm(layout.MSM_LAYOUTS[kind], frames))
        return parts[0] if len(parts) == 1 else _in_order(parts)

    def _field(self, at_bit: Ints, name: str, bits: int) -> Floats | Ints:
        """A signed field is returned as floats, with NaN for no value."""
        word = self._words.take(at_bit >> 3) << (at_bit & 7).astype(np.uint32)
        if name not in layout.SIGNED_FIELDS:
            return (word >> 32 - bits).astype(np.int32)
        value = word.view(np.int32) >> 32 - bits
        return np.where(value == -(1 << bits - 1), np.nan, value)

    def _msm(self, msm: layout.MsmLayout, frames: Ints) -> Cells:
        masks = np.unpackbits(self._bytes[self._payload[frames, None] + np.arange(_MASK_BYTES)], 1)
        has_satellite, has_signal, has_cell = (
            masks[:, first:last].astype(bool)
            for first, last in (
                (layout.SATELLITE_MASK_AT, layout.SIGNAL_MASK_AT),
                (layout.SIGNAL_MASK_AT, layout.CELL_MASK_AT),
                (layout.CELL_MASK_AT, layout.CELL_MASK_AT + layout.MOST_CELLS),
            )
        )
        satellites, signals = has_satellite.sum(axis=1), has_signal.sum(axis=1)
        has_cell &= np.arange(layout.MOST_CELLS) < (satellites * signals)[:, None]
        cells = has_cell.sum(axis=1)
        satellites_at = layout.CELL_MASK_AT + satellites * signals
        cells_at = satellites_at + satellites * sum(msm.satellite_bits.values())
        fits = cells_at + cells * sum(msm.cell_bits.values()) <= self._payload_bits[frames]
        fits &= satellites * signals <= layout.MOST_CELLS
        if not fits.all():
            self.malformed += int((~fits).sum())
            return self._msm(msm, frames[fits])

        origin = 8 * self._payload[frames]
        of_satellite = self._columns(msm.satellite_bits, origin + satellites_at, satellites)
        of_cell = self._columns(msm.cell_bits, origin + cells_at, cells)
        message, place = np.nonzero(has_cell)
        row, column = np.divmod(place, signals[message])
        row += (np.cumsum(satellites) - satellites)[message]
        column += (np.cumsum(signals) - signals)[message]
        system = np.repeat(_MSM_SYSTEMS[self._number[frames] // 10], satellites)
        satellite = 100 * system + np.nonzero(has_satellite)[1] + 1
        satellite[system == System.SBAS] += layout.SBAS_NUMBER_OFFSET

        whole_ms = of_satellite["whole_ms"]
        range_ms = whole_ms + of_satellite["part_ms"] * layout.PART_MS
        range_ms[(whole_ms == layout.NO_RANGE) | (whole_ms == 0)] = np.nan
        range_m, nothing = (range_ms * layout.MILLISECOND_M)[row], np.full(len(row), np.nan)
        channel, rate_m_s = np.full(len(satellite), NO_CHANNEL), nothing
        if "rate" in of_cell:
            channel = _channels(of_satellite["channel"], system)
            rate_m_s = of_satellite["rough_rate"][row] + of_cell["rate"] * layout.RATE_M_S
        return Cells(
            frames[message],
            satellite[row] * SIGNAL_IDS + (np.nonzero(has_signal)[1] + 1)[column],
            range_m + of_cell["code"] * (msm.code_ms * layout.MILLISECOND_M),
            range_m + of_cell["phase"] * (msm.phase_ms * layout.MILLISECOND_M),
            rate_m_s,
            of_cell["snr"] * msm.snr_dbhz,
            *_lock_times(of_cell["lock"], msm.cell_bits["lock"]),
            of_cell["half_cycle"] > 0,
            channel[row],
            nothing,
        )

    def _columns(
        self, widths: layout.FieldWidths, at_bit: Ints, counts: Ints
    ) -> dict[str, np.ndarray]:
        index = _index_in_group(counts)
        at_bit, counts = np.repeat(at_bit, counts), np.repeat(counts, counts)
        columns = {}
        for name, bits in widths.items():
            columns[name] = self._field(at_bit + index * bits, name, bits)
            at_bit += counts * bits
        return columns

    def _legacy(self, legacy: layout.LegacyLayout, frames: Ints) -> list[Cells]:
        size, at_bit = sum(legacy.satellite_bits.values()), 8 * self._payload[frames]
        stated = self._field(at_bit + legacy.header_bits - 9, "satellites", 5)
        counts = np.minimum(stated, (self._payload_bits[frames] - legacy.header_bits) // size)
        self.malformed += int((counts < stated).sum())
        at_bit = np.repeat(at_bit + legacy.header_bits, counts) + size * _index_in_group(counts)
        fields: dict[str, np.ndarray] = {}
        for name, bits in legacy.satellite_bits.items():
            fields[name] = self._field(at_bit, name, bits)
            at_bit += bits
        number, system = fields["number"], np.full(len(at_bit), int(legacy.system))
        satellite = 100 * system + number
        if legacy.system is System.GPS:
            satellite[number >= layout.LEGACY_FIRST_SBAS] += 100 * System.SBAS - 20
        channel = np.full(len(number), NO_CHANNEL)
        if "channel" in fields:
            channel = _channels(fields["channel"], system)
        code_m = fields["l1_code"] * layout.LEGACY_CODE_M + fields["moduli"] * legacy.modulus_m

        def band(name: str, signal_ids: Sequence[int], own_code_m: Floats) -> Cells:
            rolling_m = fields[f"{name}_phase"] * layout.LEGACY_PHASE_M
            cells = Cells(
                np.repeat(frames, counts),
                satellite * SIGNAL_IDS + np.take(signal_ids, fields[f"{name}_signal"]),
                own_code_m,
                code_m + rolling_m,
                np.full(len(number), np.nan),
                fields[f"{name}_snr"] * layout.LEGACY_SNR_DBHZ,
                *_lock_times(fields[f"{name}_lock"], legacy.satellite_bits[f"{name}_lock"]),
                np.zeros(len(number), dtype=bool),
                channel,
                rolling_m,
            )
            is_sent = np.isfinite(own_code_m) | np.isfinite(rolling_m)
            has_band = (satellite // 100 != System.SBAS) | (name == "l1")
            return cells.take(np.flatnonzero(is_sent & has_band))

        bands = [band("l1", layout.LEGACY_L1_SIGNAL_IDS, code_m)]
        if legacy.l2_signal_ids:
            l2_code_m = code_m + fields["l2_code"] * layout.LEGACY_CODE_M
            bands.append(band("l2", legacy.l2_signal_ids, l2_code_m))
        return bands


_MSM_SYSTEMS = np.zeros(max(layout.MSM_NUMBERS.values()) // 10 + 1, np.int64)
_MSM_SYSTEMS[[number // 10 for number in layout.MSM_NUMBERS.values()]] = list(layout.MSM_NUMBERS)


def _in_order(parts: Sequence[Cells]) -> Cells:
    cells = Cells._make(map(np.concatenate, zip(*parts, strict=True)))
    return cells.take(np.lexsort((cells.track, cells.frame)))


def _index_in_group(counts: Ints) -> Ints:
    """0, 1, ... within each of the groups that have these sizes."""
    return np.asarray(np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts))


def _lock_times(indicator: Ints, bits: int) -> tuple[Ints, Ints]:
    """Reserved indicators count as the longest time."""
    times_ms = np.array([*layout.LOCK_TIMES_MS[bits], _NEVER_MS])
    return times_ms[:-1].take(indicator, mode="clip"), times_ms[1:].take(indicator, mode="clip")


def _channels(field: Ints, system: Ints) -> Ints:
    channel = field - layout.CHANNEL_OFFSET
    return np.where((system == System.GLONASS) & (channel <= _LAST_CHANNEL), channel, NO_CHANNEL)
