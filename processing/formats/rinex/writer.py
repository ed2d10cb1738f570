"""Writes RINEX 3.04 files. The same data always gives the same bytes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Literal

import numpy as np

from processing.basics.arrays import Floats, Ints, Records
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.dates import leap_ns
from processing.formats.ephemerides import GLONASS_VECTORS
from processing.formats.fixed_columns import SPACE, ZERO, write_decimals
from processing.formats.rinex.header import STATION_TEXT, written_texts
from processing.formats.rinex.header_text import (
    CONTENT_BYTES,
    in_ascii,
    spelling_comments,
    station_id,
)
from processing.formats.rinex.measurements import (
    FIELD_WIDTH,
    SATELLITE_WIDTH,
    VALUE_PLACES,
    VALUE_WIDTH,
)
from processing.formats.rinex.navigation import GLONASS_ORDER, KEPLER_ORDER
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations, Station
from processing.gnss.signals import SYSTEM_LETTERS, System, satellite_name
from processing.gnss.time import SECOND_NS, WEEK_NS, to_datetime, to_jst

_COLUMNS = {"C": "code_m", "L": "phase_cycles", "D": "doppler_hz", "S": "snr_dbhz"}
_EPOCHS_AT_A_TIME = 100
_TAG_RESOLUTION_NS = 100
_SMALLEST = 1e-99  # with an exponent of two digits

_NO_EPOCHS = Text(
    "There are no epochs to write as RINEX.", "RINEX に書き出す観測データがありません。"
)

_Types = dict[System, list[str]]


def rinex_name(
    marker: str, epoch_ns: Sequence[int] | Ints, kind: Literal["MO", "MN"] = "MO"
) -> str:
    """The long file name (RINEX 3.04, appendix A1) of observations at these epochs, or of their
    ephemerides."""
    interval_s = _interval_s(np.asarray(epoch_ns))
    start = to_datetime(int(epoch_ns[0]) + SECOND_NS // 2)
    minutes = math.ceil(round((epoch_ns[-1] - epoch_ns[0]) / SECOND_NS) / 60)
    period = _in_two_digits(minutes, {"M": 1, "H": 60, "D": 1440})
    if interval_s >= 1:
        rate = _in_two_digits(interval_s, {"S": 1, "M": 60, "H": 3600})
    else:
        rate = _in_two_digits(1 / interval_s if interval_s else 0, {"Z": 1, "C": 100})
    fields = [f"{station_id(marker)}00JPN", "R", f"{start:%Y%j%H%M}", period, rate, kind]
    return "_".join(fields if kind == "MO" else [*fields[:4], kind]) + ".rnx"


def observations_to_rinex(
    observations: Observations, *, program: str, created: datetime | None = None
) -> bytes:
    """`created` defaults to the last epoch."""
    if not len(observations.epoch_ns):
        raise HyokoError(_NO_EPOCHS)
    types = _types(observations)
    header = [
        *_opening("OBSERVATION DATA", program, created or to_jst(observations.epoch_ns[-1])),
        *_station_lines(observations.station),
        *_signal_lines(observations, types),
        *_time_lines(observations.epoch_ns),
    ]
    firsts = range(0, len(observations.epoch_ns), _EPOCHS_AT_A_TIME)
    return b"".join([*header, *(_epochs(observations, types, first) for first in firsts)])


def navigation_to_rinex(
    navigation: Navigation, *, program: str, created: datetime | None = None
) -> bytes:
    """`created` defaults to the last time at which an ephemeris was sent."""
    sent_ns = np.concatenate([navigation.kepler["transmit_ns"], navigation.glonass["transmit_ns"]])
    last_ns = int(sent_ns.max(initial=0))
    header = _opening("N: GNSS NAV DATA", program, created or to_jst(last_ns))
    if navigation.klobuchar:
        for name, values in (
            ("GPSA", navigation.klobuchar[:4]),
            ("GPSB", navigation.klobuchar[4:]),
        ):
            numbers = "".join(f"{value:12.4E}" for value in values)
            header.append(_line(f"{name} {numbers}", "IONOSPHERIC CORR"))
    records = [*_kepler_records(navigation.kepler), *_glonass_records(navigation.glonass)]
    return b"".join([*header, *_closing(last_ns), "".join(records).encode()])


def _in_two_digits(amount: float, units: Mapping[str, int]) -> str:
    """In the largest unit that is exact, else the smallest that fits; 00U is "unspecified"."""
    fitting = {unit: amount / size for unit, size in units.items() if 0.5 < amount / size < 99.5}
    exact = [unit for unit, count in fitting.items() if count.is_integer()]
    unit = exact[-1] if exact else next(iter(fitting), "U")
    return f"{round(fitting.get(unit, 0)):02d}{unit}"


def _interval_s(epoch_ns: Ints) -> float:
    steps_ns = np.sort(np.diff(epoch_ns))
    step_s = int(steps_ns[(len(steps_ns) - 1) // 2]) / SECOND_NS if len(steps_ns) else 0.0
    return round(step_s, 1 if step_s > 0.9 else 2)


def _padded(text: str, width: int) -> str:
    return in_ascii(text, width).ljust(width)


def _line(content: str, label: str) -> bytes:
    return f"{_padded(content, CONTENT_BYTES)}{label:20}\n".encode("ascii")


def _wrapped(
    first: str, indent: int, items: list[str], per_line: int, label: str
) -> Iterator[bytes]:
    for start in range(0, max(1, len(items)), per_line):
        opening = " " * indent if start else first
        yield _line(opening + "".join(items[start : start + per_line]), label)


def _opening(kind: str, program: str, created: datetime) -> list[bytes]:
    utc = created.astimezone(UTC) if created.tzinfo else created
    return [
        _line(f"{3.04:9.2f}{'':11}{kind:20}M: MIXED", "RINEX VERSION / TYPE"),
        _line(f"{_padded(program, 20)}{'':20}{utc:%Y%m%d %H%M%S} UTC", "PGM / RUN BY / DATE"),
    ]


def _closing(time_ns: int) -> list[bytes]:
    leap_s = leap_ns(np.array([time_ns]))[0] // SECOND_NS
    return [_line(f"{leap_s:6d}", "LEAP SECONDS"), _line("", "END OF HEADER")]


def _station_lines(station: Station) -> Iterator[bytes]:
    texts = written_texts(station)
    for label, widths in STATION_TEXT.items():
        yield _line("".join(texts[name].ljust(width) for name, width in widths.items()), label)
        for name in (name for name in widths if texts[name] != getattr(station, name)):
            comments = spelling_comments(name, getattr(station, name))
            yield from (_line(comment, "COMMENT") for comment in comments)
        if label == "MARKER NAME":
            yield _line("GEODETIC", "MARKER TYPE")
    delta_m = station.antenna_height_m, station.antenna_east_m, station.antenna_north_m
    for values_m, label in (
        (station.position_xyz_m or (0, 0, 0), "APPROX POSITION XYZ"),
        (delta_m, "ANTENNA: DELTA H/E/N"),
    ):
        # An unknown height is written as blank, not as zero.
        fields = ("" if math.isnan(value_m) else f"{value_m:.4f}" for value_m in values_m)
        yield _line("".join(field.rjust(14) for field in fields), label)


def _types(observations: Observations) -> _Types:
    """Code and phase of every signal; Doppler and strength if there are any."""
    kinds = [
        kind
        for kind, column in _COLUMNS.items()
        if kind in "CL" or np.isfinite(getattr(observations, column)).any()
    ]
    tracks = observations.satellite.astype(int) // 100 << 16 | observations.signal.view(">u2")
    types: _Types = {}
    for track in np.flatnonzero(np.bincount(tracks)).tolist():
        signal = (track & 0xFFFF).to_bytes(2).decode()
        types.setdefault(System(track >> 16), []).extend(kind + signal for kind in kinds)
    return types or {System.GPS: ["C1C", "L1C"]}


def _signal_lines(observations: Observations, types: _Types) -> Iterator[bytes]:
    for system, names in types.items():
        opening, items = f"{SYSTEM_LETTERS[system]}{len(names):5d}", [f" {n}" for n in names]
        yield from _wrapped(opening, 6, items, 13, "SYS / # / OBS TYPES")
    yield _line("DBHZ", "SIGNAL STRENGTH UNIT")
    for system, names in types.items():
        for name in names:
            if name[0] == "L":  # with no value: phases are left as the receiver gave them
                yield _line(f"{SYSTEM_LETTERS[system]} {name}", "SYS / PHASE SHIFT")
    channels = sorted(observations.glonass_channels.items())
    slots = [f"{satellite_name(satellite)} {channel:2d} " for satellite, channel in channels]
    yield from _wrapped(f"{len(slots):3d} ", 4, slots, 8, "GLONASS SLOT / FRQ #")
    unknown_biases = "".join(f" {name:12}" for name in ("C1C", "C1P", "C2C", "C2P"))
    yield _line(unknown_biases, "GLONASS COD/PHS/BIS")


def _time_lines(epoch_ns: Ints) -> Iterator[bytes]:
    if interval_s := _interval_s(epoch_ns):
        yield _line(f"{interval_s:10.3f}", "INTERVAL")
    for time_ns, which in ((epoch_ns[0], "FIRST"), (epoch_ns[-1], "LAST")):
        minute, second = _minute_and_second(int(time_ns))
        date = "".join(f"{part:6d}" for part in minute.timetuple()[:5])
        yield _line(f"{date}{second:13.7f}     GPS", f"TIME OF {which} OBS")
    yield from _closing(int(epoch_ns[0]))


def _minute_and_second(time_ns: int) -> tuple[datetime, float]:
    rounded_ns = (time_ns + _TAG_RESOLUTION_NS // 2) // _TAG_RESOLUTION_NS * _TAG_RESOLUTION_NS
    second_ns = rounded_ns % (60 * SECOND_NS)
    return to_datetime(rounded_ns - second_ns), second_ns / SECOND_NS


def _epochs(observations: Observations, types: _Types, first: int) -> bytes:
    """Some epochs, laid out as a grid of characters with a row for each line."""
    epoch_ns = observations.epoch_ns[first : first + _EPOCHS_AT_A_TIME]
    bounds = np.searchsorted(
        observations.epoch_index, np.array([first, first + len(epoch_ns)], "i4")
    )
    rows = observations.select_rows(np.arange(*bounds))
    # A line's key is 1000 × epoch + satellite, and the epoch's own line is satellite 0.
    row_keys = (rows.epoch_index - first) * 1000 + rows.satellite
    keys, line_of = np.unique(
        np.append(np.arange(len(epoch_ns)) * 1000, row_keys), return_inverse=True
    )
    epoch_lines, row_lines = np.split(line_of, [len(epoch_ns)])

    most_fields = max(2, *map(len, types.values()))
    fields = np.full((len(keys), most_fields, FIELD_WIDTH), SPACE, np.uint8)
    _fill_fields(fields, rows, row_lines, types)
    grid = np.empty((len(keys), SATELLITE_WIDTH + most_fields * FIELD_WIDTH + 1), np.uint8)
    system, number = np.divmod(keys % 1000, 100)
    grid[:, 0] = np.frombuffer(SYSTEM_LETTERS.encode(), np.uint8)[system]
    grid[:, 1], grid[:, 2], grid[:, -1] = ZERO + number // 10, ZERO + number % 10, SPACE
    grid[:, SATELLITE_WIDTH:-1] = fields.reshape(len(keys), -1)
    counts = np.diff(epoch_lines, append=len(keys)) - 1
    text = "".join(map(_epoch_line, epoch_ns.tolist(), counts.tolist())).encode()
    openings = np.frombuffer(text, np.uint8).reshape(len(epoch_ns), -1)
    grid[epoch_lines, : openings.shape[1]] = openings

    lengths = grid.shape[1] - np.argmax(grid[:, ::-1] != SPACE, axis=1)
    grid[np.arange(len(keys)), lengths] = ord("\n")
    return bytes(grid[np.arange(grid.shape[1]) <= lengths[:, None]])


def _epoch_line(time_ns: int, satellites: int) -> str:
    minute, second = _minute_and_second(time_ns)
    return f"> {minute:%Y %m %d %H %M} {second:010.7f}  0{satellites:3d}"


def _fill_fields(fields: np.ndarray, rows: Observations, row_lines: Ints, types: _Types) -> None:
    code_field = np.zeros(len(row_lines), int)
    row_system, row_signal = rows.satellite // 100, rows.signal.view(">u2")
    for system, names in types.items():
        for index, name in enumerate(names):
            if name[0] == "C":
                own = (row_system == system) & (row_signal == int.from_bytes(name[1:].encode()))
                code_field[own] = index
    kinds = dict.fromkeys(name[0] for names in types.values() for name in names)
    for offset, kind in enumerate(kinds):
        text = write_decimals(getattr(rows, _COLUMNS[kind]), VALUE_WIDTH, VALUE_PLACES)
        fields[row_lines, code_field + offset, :VALUE_WIDTH] = text
    has_strength = np.isfinite(rows.phase_cycles) & (rows.snr_dbhz > 0)
    strength = np.where(has_strength, ZERO + (rows.snr_dbhz / 6).clip(1, 9), SPACE)
    fields[row_lines, code_field + 1, VALUE_WIDTH] = np.where(rows.lli, ZERO + rows.lli, SPACE)
    fields[row_lines, code_field + 1, VALUE_WIDTH + 1] = strength


def _kepler_records(records: Records) -> Iterator[str]:
    week, toe_ns = np.divmod(records["toe_ns"], WEEK_NS)
    fit_h = records["fit_interval_h"]
    derived = {
        "week": week,
        "toe_s": toe_ns / SECOND_NS,
        "transmit_s": (records["transmit_ns"] - week * WEEK_NS) / SECOND_NS,
        "fit_interval_h": np.where(records["satellite"] // 100 == System.QZSS, fit_h > 2, fit_h),
    }
    return _navigation_records(records, records["toc_ns"], KEPLER_ORDER, derived)


def _glonass_records(records: Records) -> Iterator[str]:
    to_utc_ns = leap_ns(records["toe_ns"] - leap_ns(records["toe_ns"]))
    derived = {"transmit_s": (records["transmit_ns"] - to_utc_ns) % WEEK_NS / SECOND_NS}
    for name, components in GLONASS_VECTORS.items():
        derived |= dict(zip(components, records[name].T / 1000, strict=True))
    return _navigation_records(records, records["toe_ns"] - to_utc_ns, GLONASS_ORDER, derived)


def _navigation_records(
    records: Records, time_ns: Ints, order: tuple[str, ...], derived: Mapping[str, Floats]
) -> Iterator[str]:
    table = np.stack(
        [derived[name] if name in derived else records[name] for name in order], axis=1
    )
    table[np.abs(table) < _SMALLEST] = 0
    for satellite, at_ns, values in zip(records["satellite"], time_ns, table.tolist(), strict=True):
        fields = [f"{to_datetime(at_ns):%Y %m %d %H %M %S}", *(f"{v:19.12E}" for v in values)]
        lines = ["".join(fields[start : start + 4]) for start in range(0, len(fields), 4)]
        yield f"{satellite_name(satellite)} " + "\n    ".join(lines) + "\n"
