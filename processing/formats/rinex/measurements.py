"""The measurements in a run of RINEX epochs that share one header."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from processing.basics.arrays import Bools, Floats, Ints
from processing.basics.text import Text, TranslatedStr
from processing.formats.fixed_columns import SPACE, ZERO, IndexedLines, read_decimals
from processing.formats.join import no_observations
from processing.formats.rinex.header import ALL_SYSTEMS, RinexHeader
from processing.formats.selection import Selection
from processing.gnss.observations import HALF_CYCLE_UNRESOLVED, LOST_LOCK, ROW_COLUMNS, Observations
from processing.gnss.signals import SYSTEM_LETTERS, System

VALUE_WIDTH, VALUE_PLACES = 14, 3
FIELD_WIDTH = 16  # a value, its loss-of-lock indicator and its signal strength
SATELLITE_WIDTH = 3
V2_FIELDS_PER_LINE = 5
V2_SATELLITES_PER_LINE = 12

_BANDS = {
    System.GPS: "125", System.QZSS: "1256", System.GLONASS: "12346", System.GALILEO: "15678",
    System.BEIDOU: "125678", System.SBAS: "15", System.NAVIC: "159",
}  # fmt: skip
# RINEX 2 has one phase a band, named here by the first code that it comes with.
# The letters A to D are the civil signals of version 2.12.
_V2_CODES = {
    System.GPS: {
        "1": {"C1": "1C", "P1": "1W"}, "2": {"P2": "2W", "C2": "2X"}, "5": {"C5": "5X"},
        "A": {"CA": "1C"}, "B": {"CB": "1X"}, "C": {"CC": "2X"},
    },
    System.QZSS: {
        "1": {"C1": "1C"}, "2": {"C2": "2X", "P2": "2X"}, "5": {"C5": "5X"}, "6": {"C6": "6X"},
        "A": {"CA": "1C"}, "B": {"CB": "1X"}, "C": {"CC": "2X"},
    },
    System.GLONASS: {
        "1": {"C1": "1C", "P1": "1P"}, "2": {"P2": "2P", "C2": "2C"},
        "A": {"CA": "1C"}, "D": {"CD": "2C"},
    },
    System.GALILEO: {band: {f"C{band}": f"{band}X"} for band in "15678"},
    System.BEIDOU: {band: {f"C{band}": f"{band}I"} for band in "267"},
    System.SBAS: {"1": {"C1": "1C"}, "5": {"C5": "5X"}},
    System.NAVIC: {},
}  # fmt: skip
_SYSTEM_OF_LETTER = np.full(256, -1)
_SYSTEM_OF_LETTER[list(SYSTEM_LETTERS.encode())] = range(len(SYSTEM_LETTERS))
_OTHER_KINDS = "DSIX"  # Doppler, strength, ionosphere and channel: no baseline needs them
_SAMPLE_RECORDS = 200  # in which to look for values that nothing reads

_NO_LIST = Text(
    "the header lists no observation types for system {letter}; its data was left out.",
    "ヘッダーに衛星系 {letter} の観測データの種類がないため、そのデータを除外しました。",
)
_UNREAD = Text(
    "system {letter}'s values of type {types} were left out: it is unknown, or repeated.",
    "衛星系 {letter} の {types} は、種類が不明か他と重複するため除外しました。",
)
_UNLISTED = Text(
    "system {letter} has more values than the header has observation types; they were left out.",
    "衛星系 {letter} にヘッダーの種類より多くの観測値があり、余りを除外しました。",
)
_NO_ATTRIBUTE = Text(
    "system {letter}'s L{suffix} does not say how it was tracked; it was read as L{signal}.",
    "衛星系 {letter} の L{suffix} に追尾方式の記号がないため、L{signal} として読みました。",
)


class RinexEpochs(NamedTuple):
    time_ns: Ints
    line: Ints
    satellites: Ints  # how many
    list_column: Ints  # where RINEX 2's list of satellites starts
    after_power_failure: Bools


class _Signal(NamedTuple):
    suffix: str  # what follows L, D and S in its observation types
    codes: dict[str, str]  # observation type: signal, in order of choice

    @property
    def label(self) -> str:
        return next(iter(self.codes.values()))


class _SatelliteRecords(NamedTuple):
    """One satellite at one epoch."""

    epoch: Ints
    satellite: Ints
    line: Ints

    def where(self, keep: Bools | slice) -> _SatelliteRecords:
        return _SatelliteRecords(*(column[keep] for column in self))


def v2_lines_per_satellite(header: RinexHeader) -> int:
    return -(-len(header.types[ALL_SYSTEMS]) // V2_FIELDS_PER_LINE)


def read_rows(
    lines: IndexedLines, header: RinexHeader, epochs: RinexEpochs, selection: Selection
) -> tuple[Observations, list[int]]:
    """The observations, and the lines on which something could not be read.

    The notes are to follow the file's name.
    """
    records = _records(lines, header, epochs)
    unreadable = records.line[records.satellite < 0].tolist()
    whole_epochs = selection.near_grid(epochs.time_ns) | epochs.after_power_failure
    nothing = no_observations(header.station)
    parts = [{name: getattr(nothing, name) for name in ("epoch_index", *ROW_COLUMNS)}]
    notes: list[Text] = []
    for system in System:
        own = records.where(records.satellite // 100 == system)
        if not len(own.line):
            continue
        fields = _Fields(lines, header, system)
        notes += fields.remarks(own.where(slice(_SAMPLE_RECORDS)), selection)
        if signals := fields.signals(selection):
            if not whole_epochs.all():
                phases = [f"L{signal.suffix}" for signal in signals]
                slipped = (fields.indicators(own, phases) & LOST_LOCK).any(axis=0)
                own = own.where(whole_epochs[own.epoch] | slipped)
            parts += fields.rows(own, signals)
            unreadable += fields.unreadable
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    columns["lli"] |= epochs.after_power_failure[columns["epoch_index"]]
    observations = Observations(
        header.station,
        epochs.time_ns,
        glonass_channels=dict(header.glonass_channels),
        notes=tuple(map(TranslatedStr, notes)),
        **columns,
    )
    order = np.argsort(observations.epoch_index * 1000 + observations.satellite, kind="stable")
    return observations.select_rows(order), unreadable


def _records(lines: IndexedLines, header: RinexHeader, epochs: RinexEpochs) -> _SatelliteRecords:
    counts = epochs.satellites
    epoch = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    place = np.arange(len(epoch)) - (np.cumsum(counts) - counts)[epoch]
    if header.version >= 3:
        line = epochs.line[epoch] + 1 + place
        names = lines.cut(line, 0, SATELLITE_WIDTH)
    else:
        row, across = np.divmod(place, V2_SATELLITES_PER_LINE)
        column = np.where(row == 0, epochs.list_column[epoch], 32) + SATELLITE_WIDTH * across
        names = lines.cut(epochs.line[epoch] + row, column, SATELLITE_WIDTH)
        first_line = epochs.line - (-counts // V2_SATELLITES_PER_LINE)
        line = first_line[epoch] + place * v2_lines_per_satellite(header)
    system = _SYSTEM_OF_LETTER[np.where(names[0] == SPACE, ord(header.system), names[0])]
    tens, units = np.where(names[1:] == SPACE, 0, names[1:] - np.uint8(ZERO)).astype(int)
    known = (system >= 0) & (tens < 10) & (units < 10) & (tens + units > 0) & (names[2] != SPACE)
    satellite = np.where(known, 100 * system + 10 * tens + units, -1).astype("i2")
    keys = epoch * 1000 + satellite
    rising = np.sort(keys)
    if len(twice := rising[1:][rising[1:] == rising[:-1]]):  # one of them is misnamed
        satellite[np.isin(keys, twice)] = -1
    return _SatelliteRecords(epoch, satellite, line)


class _Fields:
    """One system's observation types, and where they stand in a record."""

    def __init__(self, lines: IndexedLines, header: RinexHeader, system: System) -> None:
        self._lines, self._header, self._system = lines, header, system
        self._letter = SYSTEM_LETTERS[system] if header.version >= 3 else ALL_SYSTEMS
        self.types = header.types.get(self._letter, [])
        self.unreadable: list[int] = []
        self._known = self._known_signals()

    def signals(self, selection: Selection) -> list[_Signal]:
        return [
            signal for signal in self._known if selection.wants(self._system, signal.label.encode())
        ]

    def remarks(self, sample: _SatelliteRecords, selection: Selection) -> Iterator[Text]:
        """Notes about values in these records that are not read, or are read by a guess."""
        letter = SYSTEM_LETTERS[self._system]
        if selection.systems is not None and self._system not in selection.systems:
            return
        if not self.types:
            yield _NO_LIST.format(letter=letter)
            return
        for signal in self._known:
            if self._header.version >= 3 and len(signal.suffix) == 1:
                yield _NO_ATTRIBUTE.format(letter=letter, suffix=signal.suffix, signal=signal.label)
        read = {name for signal in self._known for name in (*signal.codes, f"L{signal.suffix}")}
        unread = [
            name
            for index, name in enumerate(self.types)
            if (name in self.types[:index] or not (name in read or name[0] in _OTHER_KINDS))
            and self._has_values(sample, index)
        ]
        if unread:
            yield _UNREAD.format(letter=letter, types=" ".join(unread))
        has_room = self._header.version >= 3 or len(self.types) % V2_FIELDS_PER_LINE
        if has_room and self._has_values(sample, len(self.types)):
            yield _UNLISTED.format(letter=letter)

    def _known_signals(self) -> list[_Signal]:
        signals: list[_Signal] = []
        suffixes = dict.fromkeys(name[1:] for name in self.types if name[0] in "CPL")
        for suffix in suffixes:
            signal = _Signal(suffix, self._codes(suffix))
            is_guess = self._header.version >= 3 and len(suffix) == 1
            if signal.codes and not (is_guess and signal.label in suffixes):
                signals.append(signal)
        return signals

    def _codes(self, suffix: str) -> dict[str, str]:
        if self._header.version < 3 or len(suffix) == 1:
            codes = _V2_CODES[self._system].get(suffix, {})
            present = {name: signal for name, signal in codes.items() if name in self.types}
            return present or ({} if "LA" in self.types else codes)
        if len(suffix) != 2 or suffix[0] not in _BANDS[self._system] or not suffix.isascii():
            return {}
        old_b1 = self._system is System.BEIDOU and self._header.version < 3.03 and suffix[0] == "1"
        return {f"C{suffix}": f"2{suffix[1]}" if old_b1 else suffix}

    def _has_values(self, records: _SatelliteRecords, index: int) -> bool:
        fields = self._lines.cut(*self._lines_and_columns(records, np.array([index])), VALUE_WIDTH)
        return bool((fields > ZERO).any() and read_decimals(fields, VALUE_PLACES)[0].any())

    def indicators(self, records: _SatelliteRecords, names: list[str]) -> Ints:
        """Read the loss-of-lock indicators. An unreadable one is treated as a slip."""
        lines, columns = self._lines_and_columns(records, self._indexes(names))
        marks = self._lines.cut(lines, columns + VALUE_WIDTH, 1)[0]
        digits = (marks - np.uint8(ZERO)) * (marks != SPACE)
        self._note_unreadable(lines, digits >= 8)
        digits[digits >= 8] = LOST_LOCK
        return np.asarray(digits)

    def rows(
        self, records: _SatelliteRecords, signals: list[_Signal]
    ) -> Iterator[dict[str, np.ndarray]]:
        missing = np.full(len(records.line), np.nan)
        for suffix, codes in signals:
            values = self._values(records, [*codes, *(kind + suffix for kind in "LDS")])
            (name, label), *others = codes.items()
            code_m, signal = values.get(name, missing), np.full(len(missing), label, "S2")
            for name, label in others:
                takes = np.isnan(code_m) & ~np.isnan(values.get(name, missing))
                code_m, signal[takes] = np.where(takes, values.get(name, missing), code_m), label
            phase_cycles = values.get(f"L{suffix}", missing)
            lli = self.indicators(records, [f"L{suffix}"]).sum(axis=0, dtype=np.uint8)
            # In RINEX 2 the bit means "the other factor".
            if self._header.half_wavelength_bands or self._header.own_half_wavelength_bands:
                lli[self._is_squared(records, suffix)] ^= HALF_CYCLE_UNRESOLVED
            is_empty = np.isnan(code_m) & np.isnan(phase_cycles)
            keep = np.flatnonzero(~is_empty) if is_empty.any() else slice(None)
            yield {
                "epoch_index": records.epoch[keep],
                "satellite": records.satellite[keep],
                "signal": signal[keep],
                "code_m": code_m[keep],
                "phase_cycles": phase_cycles[keep],
                "doppler_hz": values.get(f"D{suffix}", missing)[keep].astype(np.float32),
                "snr_dbhz": values.get(f"S{suffix}", missing)[keep].astype(np.float32),
                "lli": lli[keep],
            }

    def _is_squared(self, records: _SatelliteRecords, suffix: str) -> Bools:
        squared = np.full(len(records.line), suffix in map(str, self._header.half_wavelength_bands))
        for satellite, bands in self._header.own_half_wavelength_bands.items():
            squared[records.satellite == satellite] = suffix in map(str, bands)
        return squared

    def _values(self, records: _SatelliteRecords, names: list[str]) -> dict[str, Floats]:
        names = [name for name in names if name in self.types]
        lines, columns = self._lines_and_columns(records, self._indexes(names))
        values, bad = read_decimals(self._lines.cut(lines, columns, VALUE_WIDTH), VALUE_PLACES)
        self._note_unreadable(lines, bad)
        values[values == 0] = np.nan
        scales = [self._header.scale(self._letter, name) for name in names]
        if any(scale != 1 for scale in scales):
            values /= np.array(scales)[:, None]
        return dict(zip(names, values, strict=True))

    def _note_unreadable(self, lines: Ints, bad: Bools) -> None:
        if bad.any():
            self.unreadable += np.broadcast_to(lines, bad.shape)[bad].tolist()

    def _indexes(self, names: list[str]) -> Ints:
        return np.array([self.types.index(name) for name in names if name in self.types], dtype=int)

    def _lines_and_columns(self, records: _SatelliteRecords, indexes: Ints) -> tuple[Ints, Ints]:
        """Line and column, with a row for each of these types."""
        index = indexes[:, None]
        if self._header.version >= 3:
            return records.line[None], SATELLITE_WIDTH + FIELD_WIDTH * index
        row, across = np.divmod(index, V2_FIELDS_PER_LINE)
        return records.line + row, FIELD_WIDTH * across
