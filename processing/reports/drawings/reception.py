"""電波の受信状況: when each satellite's phase was recorded, on each frequency."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from processing.basics.text import Language, Text
from processing.gnss.navigation import Navigation
from processing.gnss.observations import LOST_LOCK, Observations
from processing.gnss.orbits import choose_ephemerides
from processing.gnss.signals import System, satellite_name, system_of
from processing.gnss.time import HOUR_NS, SECOND_NS, Span, to_jst
from processing.reports.drawings.shapes import (
    PAGE_WIDTH_MM,
    Bars,
    Drawing,
    Line,
    Shape,
    TextShape,
    rectangle,
)

# Art. 4: other systems are logged, but are not used in any solution.
SYSTEM_NAMES = {System.GPS: "GPS", System.QZSS: "準天頂衛星", System.GLONASS: "GLONASS"}

_LEFT_MM, _TOP_MM, _RIGHT_MM = 16.0, 6.0, PAGE_WIDTH_MM - 4
_BANDS = (1, 2)
_WORDS = (
    Text("Sat.", "衛星"),
    Text("L1 (upper)", "L1（上段）"),
    Text("L2 (lower)", "L2（下段）"),
    Text("Loss of lock that the receiver flagged", "受信機が記録したロック外れ"),
    Text("Times are JST", "時刻は日本標準時"),
)


@dataclass(frozen=True)
class ReceptionTrack:
    spans: Sequence[Span]
    slips_ns: Sequence[int]  # where the receiver flagged a loss of lock within a span


@dataclass(frozen=True)
class Reception:
    start_ns: int
    end_ns: int
    epochs: int
    interval_s: float
    tracks: Mapping[int, Mapping[int, ReceptionTrack]]  # by satellite, then band
    unhealthy: Sequence[str]  # satellites that had no healthy ephemeris while they were received

    def satellites(self, system: System) -> list[str]:
        return [satellite_name(number) for number in self.tracks if system_of(number) is system]


def reception_of(observations: Observations, navigation: Navigation) -> Reception:
    """`observations` must have at least one epoch."""
    epoch_ns = observations.epoch_ns
    step_ns = int(np.median(np.diff(epoch_ns))) if len(epoch_ns) > 1 else 0
    band = observations.signal.view("S1")[::2]
    has_phase = np.isfinite(observations.phase_cycles)
    tracks: dict[int, dict[int, ReceptionTrack]] = {}
    for number in _BANDS:
        rows = np.flatnonzero(has_phase & (band == str(number).encode()))
        satellites = observations.satellite[rows]
        for satellite in np.unique(satellites).tolist():
            if system_of(satellite) not in SYSTEM_NAMES:
                continue
            satellite_rows = rows[satellites == satellite]
            time_ns = epoch_ns[np.unique(observations.epoch_index[satellite_rows])]
            breaks = np.flatnonzero(np.diff(time_ns) > step_ns * 1.5)
            starts, ends = time_ns[np.r_[0, breaks + 1]], time_ns[np.r_[breaks, -1]]
            flagged = satellite_rows[observations.lli[satellite_rows] & LOST_LOCK != 0]
            slips_ns = np.setdiff1d(epoch_ns[observations.epoch_index[flagged]], starts)
            spans = list(zip(starts.tolist(), ends.tolist(), strict=True))
            tracks.setdefault(satellite, {})[number] = ReceptionTrack(spans, slips_ns.tolist())
    tracks = dict(sorted(tracks.items()))
    rows = np.flatnonzero(has_phase & np.isin(observations.satellite, list(tracks)))
    satellites = observations.satellite[rows]
    ephemeris = choose_ephemerides(navigation, satellites, epoch_ns[observations.epoch_index[rows]])
    unhealthy = np.setdiff1d(satellites, satellites[ephemeris >= 0]).tolist()
    return Reception(
        int(epoch_ns[0]),
        int(epoch_ns[-1]),
        len(epoch_ns),
        step_ns / SECOND_NS,
        tracks,
        [satellite_name(satellite) for satellite in unhealthy],
    )


def draw_reception(reception: Reception, height_mm: float, language: Language = "ja") -> Drawing:
    """The chart is at most `height_mm` tall, unless its rows would be too thin to read."""
    row_mm = min(max((height_mm - _TOP_MM - 8) / max(len(reception.tracks), 1), 2.4), 6.0)
    bottom = _TOP_MM + row_mm * len(reception.tracks)
    mm_per_ns = (_RIGHT_MM - _LEFT_MM) / max(reception.end_ns - reception.start_ns, 1)

    def x_mm(time_ns: int) -> float:
        return round(_LEFT_MM + (time_ns - reception.start_ns) * mm_per_ns, 2)

    heading, upper, lower, slip, zone = (text.in_language(language) for text in _WORDS)
    shapes: list[Shape] = [TextShape((1.5, _TOP_MM / 2), heading, 2.4)]
    for time_ns, text in clock_ticks(reception.start_ns, reception.end_ns):
        shapes.append(Line([(x_mm(time_ns), _TOP_MM - 1), (x_mm(time_ns), bottom)], 0.12, "pale"))
        shapes.append(TextShape((x_mm(time_ns), _TOP_MM / 2 - 0.3), text, 2.3, "centre"))
    for row, (satellite, bands) in enumerate(reception.tracks.items()):
        top = _TOP_MM + row * row_mm
        shapes.append(Line([(0, top), (PAGE_WIDTH_MM, top)], 0.08, "pale" if row else "black"))
        shapes.append(
            TextShape((1.5, top + row_mm / 2), satellite_name(satellite), min(row_mm * 0.75, 2.6))
        )
        for band, track in bands.items():
            y_mm, weight_mm = top + row_mm * (0.32 if band == 1 else 0.68), row_mm * 0.26
            spans = [(x_mm(start), x_mm(end) + 0.1) for start, end in track.spans]
            shapes.append(Bars(y_mm, spans, weight_mm, "black" if band == 1 else "grey"))
            if slips := [(x_mm(ns) - 0.2, x_mm(ns) + 0.2) for ns in track.slips_ns]:
                shapes.append(Bars(y_mm, slips, weight_mm * 1.7, "red"))
    y_mm = bottom + 3.5
    shapes += [
        Line([(0, bottom), (PAGE_WIDTH_MM, bottom)], 0.12),
        Bars(y_mm, [(16, 24)], 1.0),
        TextShape((25, y_mm), upper, 2.4),
        Bars(y_mm, [(46, 54)], 1.0, "grey"),
        TextShape((55, y_mm), lower, 2.4),
        Bars(y_mm, [(77.6, 78)], 1.8, "red"),
        TextShape((79.5, y_mm), slip, 2.4),
        TextShape((_RIGHT_MM, y_mm), zone, 2.4, "right"),
        Line(rectangle(0, 0, PAGE_WIDTH_MM, bottom + 7), 0.32),
    ]
    return Drawing(PAGE_WIDTH_MM, bottom + 7, shapes, "電波の受信状況")


def clock_ticks(start_ns: int, end_ns: int) -> Iterator[tuple[int, str]]:
    """At most twelve round times of the Japanese day."""
    hours = (end_ns - start_ns) / HOUR_NS
    step_h = next(
        (h for h in (1 / 6, 0.5, 1, 2, 3, 6, 12) if hours / h <= 12), hours // 240 * 24 + 24
    )
    step_ns, start = round(step_h * 3600) * SECOND_NS, to_jst(start_ns)
    midnight_ns = start_ns - (start.hour * 3600 + start.minute * 60 + start.second) * SECOND_NS
    for time_ns in range(midnight_ns, end_ns + 1, step_ns):
        if time_ns >= start_ns:
            yield time_ns, f"{to_jst(time_ns):%H:%M}"
