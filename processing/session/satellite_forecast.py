"""Forecasts whether the satellite counts of Art. 13(2)(i) will hold to the end of a session.

The coming satellites are counted above each of many possible horizons. The risk of a start is the
share of those horizons under which the session takes much longer.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from processing.baseline.usable_time import Coverage, counted_stretch, spans_of, total_s
from processing.basics.arrays import Bools, Floats, Ints
from processing.gnss.forecast import forecast_sky
from processing.gnss.horizon import (
    EDGE_DEG,
    HorizonSketch,
    PossibleHorizons,
    SketchConflict,
    draw_horizons,
    sector_of,
    sketch_conflicts,
)
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations
from processing.gnss.signals import System
from processing.gnss.time import SECOND_NS, Span
from processing.rules.limits import Limits
from processing.session.reception import HeardSignals

MINUTE_NS = 60 * SECOND_NS
LONGEST_DELAY_MIN = 30  # a session that needs more extra time than this counts as failed
SAFE_RISK = 0.25
# With fewer orbits, the satellites that are left out would look like a shortage.
_FEWEST_ORBITS = {System.GPS: 28, System.GLONASS: 20}
ALL_ORBITS = {System.GPS: 30, System.GLONASS: 23}

# The first minutes mislead most often, and waiting for more costs little. So an early warning
# needs a higher risk, unless there is a sketch.
_WARNING_RISK, _EARLY_WARNING_RISK, _SKETCH_WARNING_RISK = 0.4, 0.8, 0.5
_EARLY_MIN, _SETTLED_MIN = 15, 30
_DRAWS = 200
_STARTS_EVERY_MIN = 15
_GAP_MIN = 10  # how long a satellite stays behind one branch, or in one gap
_RECENT_NS = 30 * MINUTE_NS
_SHORTAGE_NS = 5 * MINUTE_NS
_ALMANAC_MIN = 14  # it takes 12.5 minutes to receive


@dataclass(frozen=True)
class KnownOrbits:
    navigation: Navigation = field(default_factory=Navigation)  # of any age
    has_l2c: Mapping[int, bool] = field(default_factory=dict)

    def count(self, system: System) -> int:
        satellites = np.union1d(
            *(r["satellite"] for r in (self.navigation.kepler, self.navigation.glonass))
        )
        return int(np.sum(satellites // 100 == system))


@dataclass(frozen=True)
class ForecastInputs:
    observations: Observations  # at 30 s, since the antenna was put up; may be empty
    sketch: HorizonSketch
    orbits: KnownOrbits
    xyz_m: Floats
    now_ns: int
    start_ns: int | None  # None before Start
    latest_end_ns: int  # of a better start
    limits: Limits
    mask_deg: float
    frequencies: int  # that a satellite must be tracked on to count


@dataclass(frozen=True)
class SatelliteForecast:
    risk: float | None = None  # from 0 to 1; None if too few orbits are known
    warning_risk: float = _WARNING_RISK  # the least that warns
    shortage: Span | None = None  # the time at which too few satellites are most likely
    better_start: tuple[int, float] | None = None  # its time and risk; only with a warning
    horizon_deg: tuple[float, ...] = ()  # the likely one, in equal sectors clockwise from north
    conflicts: tuple[SketchConflict, ...] = ()
    is_complete: bool = False  # the station has its usable time
    # Without enough orbits, only the last half hour can warn.
    past_shortage: Span | None = None
    counts_now: tuple[int, int] | None = None  # usable and needed, if there is little to spare

    @property
    def warns(self) -> bool:
        if self.is_complete:
            return False
        if self.risk is None:
            return bool(self.counts_now or self.past_shortage)
        return self.risk >= self.warning_risk


def forecast_satellites(given: ForecastInputs) -> SatelliteForecast:
    limits = given.limits
    first_ns = int(given.observations.epoch_ns.min(initial=given.now_ns))
    past_min = -((first_ns - given.now_ns) // MINUTE_NS)
    ahead_min = max((given.latest_end_ns - given.now_ns) // MINUTE_NS, limits.session_s // 60)
    time_ns = given.now_ns + MINUTE_NS * np.arange(-past_min, ahead_min + LONGEST_DELAY_MIN + 1)
    heard, azimuth_deg, elevation_deg = _directions(given, time_ns)
    minute = np.rint((heard.epoch_ns - time_ns[0]) / MINUTE_NS).astype(int).clip(0, past_min)
    frequencies = given.frequencies if heard.has_phase[1].any() or not len(minute) else 1

    # A satellite whose orbit has not come yet is given the benefit of the doubt.
    counted = heard.counted(frequencies) & ~(elevation_deg[minute] < given.mask_deg)
    so_far = Coverage.of(_whole_seconds(heard.epoch_ns), heard.satellite, counted, limits)
    needed_min = -int((_usable_s(so_far, given) - limits.session_s) // 60)
    forecast = SatelliteForecast(is_complete=needed_min <= 0)
    systems = _tracked_systems(heard)
    is_almanac_coming = 0 < past_min < _ALMANAC_MIN
    fewest = ALL_ORBITS if is_almanac_coming else _FEWEST_ORBITS
    if any(given.orbits.count(each) < fewest.get(each, 0) for each in systems):
        if is_almanac_coming:  # the counts alone are a much poorer guide
            return forecast
        recent = so_far.between(given.now_ns - _RECENT_NS, given.now_ns)
        return replace(forecast, past_shortage=_shortage(recent), counts_now=_tight_counts(recent))

    elevation_deg[:, ~np.isin(heard.satellite // 100, systems)] = np.nan
    is_weak = heard.is_weak(elevation_deg[minute])
    is_received = heard.counted(1)
    count_chance: Floats = np.ones(len(heard.satellite))
    if frequencies == 2:
        count_chance = heard.l2_chance(is_weak, given.orbits.has_l2c)
        is_received = np.where(heard.has_phase[1].any(axis=0), heard.counted(2), is_received)
    signals = heard.on_the_sky(azimuth_deg[minute], elevation_deg[minute], is_received, is_weak)
    conflicts = sketch_conflicts(signals, given.sketch)
    wrong = {conflict.direction for conflict in conflicts}
    sketch = [None if index in wrong else value for index, value in enumerate(given.sketch)]
    random = np.random.default_rng(0)  # the same data gives the same forecast
    horizons = draw_horizons(signals, sketch, _DRAWS, random)

    above_mask_deg = np.where(elevation_deg >= given.mask_deg, elevation_deg, np.nan)
    coming = azimuth_deg[past_min:], above_mask_deg[past_min:]
    gps, glonass = _count(horizons, heard.satellite, *coming, count_chance, random)
    enough = Coverage(time_ns[past_min:], gps, glonass, limits).enough  # [minute, draw]
    forecast = replace(
        forecast,
        risk=_risk(enough, max(needed_min, 0), limits),
        warning_risk=_warning_risk(len(minute) * signals.epoch_s / 60, sketch),
        shortage=_likeliest_shortage(time_ns[past_min:], enough[: max(needed_min, 0) + 1]),
        horizon_deg=tuple(np.median(horizons.elevation_deg, axis=0).tolist()),
        conflicts=tuple(conflicts),
    )
    if forecast.warns:
        forecast = replace(forecast, better_start=_better_start(enough, given))
    return forecast


def _directions(given: ForecastInputs, time_ns: Ints) -> tuple[HeardSignals, Floats, Floats]:
    """Azimuth and elevation by [minute, satellite]; NaN without a healthy orbit."""
    sky = forecast_sky(given.orbits.navigation, given.xyz_m, time_ns)
    heard = HeardSignals.of(given.observations, sky.satellite)
    directions_deg = np.full((2, len(time_ns), len(heard.satellite)), np.nan)
    columns = np.searchsorted(heard.satellite, sky.satellite)
    directions_deg[:, :, columns] = np.degrees([sky.azimuth_rad, sky.elevation_rad])
    return heard, directions_deg[0], directions_deg[1]


def _whole_seconds(tag_ns: Ints) -> Ints:
    return (tag_ns + SECOND_NS // 2) // SECOND_NS * SECOND_NS


def _tracked_systems(heard: HeardSignals) -> list[System]:
    """A system that is never heard is probably switched off. Without data, all are expected."""
    satellites = heard.satellite[heard.has_phase[0].any(axis=0)]
    others = (System.QZSS, System.GLONASS)
    return [System.GPS, *(s for s in others if s in satellites // 100 or not len(satellites))]


def _usable_s(so_far: Coverage, given: ForecastInputs) -> float:
    """The usable time since Start, or since the last break that the edition does not allow."""
    if given.start_ns is None:
        return 0.0
    spans = so_far.between(given.start_ns, given.now_ns).spans
    return total_s(counted_stretch(spans, given.now_ns, given.limits))


def _shortage(recent: Coverage) -> Span | None:
    is_next = np.diff(recent.epoch_ns) <= recent.limits.interval_s * SECOND_NS
    spans = spans_of(recent.epoch_ns, is_next & ~recent.usable_steps)
    return next((span for span in spans[::-1] if span[1] - span[0] > _SHORTAGE_NS), None)


def _tight_counts(recent: Coverage) -> tuple[int, int] | None:
    """An open sky gives GPS and GLONASS together over twice the satellites that they need."""
    needed = recent.limits.satellites_with_glonass
    if not recent.glonass.any():
        return None
    usable = round(float(np.mean(recent.gps + recent.glonass)))
    return (usable, needed) if usable <= needed + 2 else None


def _count(
    horizons: PossibleHorizons,
    satellite: Ints,
    azimuth_deg: Floats,
    elevation_deg: Floats,
    count_chance: Floats,
    random: np.random.Generator,
) -> tuple[Ints, Ints]:
    """The counts of GPS with QZSS, and of GLONASS, by [minute, draw]."""
    counts = np.zeros((2, len(elevation_deg), _DRAWS), dtype=np.int8)
    horizon_deg = horizons.elevation_deg.T.astype(np.float32, order="C")
    for column, one in enumerate(satellite.tolist()):
        minute = np.flatnonzero(np.isfinite(elevation_deg[:, column]))
        periods, period = np.unique((minute + column) // _GAP_MIN, return_inverse=True)
        edge, gap = random.random((2, len(periods), _DRAWS), dtype=np.float32)
        # The height by which the edge is lower just here; a gap in the obstacle is far lower.
        lower_deg = np.where(gap < horizons.pass_share, 90, EDGE_DEG * 4 * (edge - 0.5))
        edge_deg = horizon_deg[sector_of(azimuth_deg[minute, column])] - lower_deg[period]
        is_seen = edge_deg < elevation_deg[minute, column, None].astype(np.float32)
        is_seen &= random.random(_DRAWS) < count_chance[column]
        counts[int(one // 100 == System.GLONASS), minute] += is_seen
    return counts[0], counts[1]


def _risk(enough: Bools, needed_min: int, limits: Limits) -> float:
    """The share of draws that do not get the needed time from the first minute on."""
    enough = enough[: needed_min + LONGEST_DELAY_MIN + 1]
    is_usable = enough[:-1] & enough[1:]
    usable_min = is_usable.cumsum(axis=0, dtype=np.int16)
    session_min = limits.session_s // 60
    counted_min = usable_min + (session_min - needed_min)
    if limits.longest_break_s is not None:  # after a longer break, the time counts again
        too_long = int(limits.longest_break_s // 60) + 1
        is_break = usable_min[too_long:] == usable_min[:-too_long]
        counted_min[too_long:] -= np.maximum.accumulate(is_break * counted_min[too_long:])
    return float((counted_min.max(axis=0) < session_min).mean())


def _warning_risk(heard_min: float, sketch: HorizonSketch) -> float:
    risk = np.interp(heard_min, (_EARLY_MIN, _SETTLED_MIN), (_EARLY_WARNING_RISK, _WARNING_RISK))
    is_sketched = any(value is not None for value in sketch)
    return min(float(risk), _SKETCH_WARNING_RISK if is_sketched else 1.0)


def _likeliest_shortage(time_ns: Ints, enough: Bools) -> Span | None:
    """The run of minutes around the worst one, in which the chance is over half of that one's."""
    chance = 1 - enough.mean(axis=1)
    worst_ns = time_ns[chance.argmax()]
    spans = spans_of(time_ns, chance > chance.max() / 2)
    return next((span for span in spans if span[0] <= worst_ns < span[1]), None)


def _better_start(enough: Bools, given: ForecastInputs) -> tuple[int, float] | None:
    """The first safe start, or else the best one that would get no warning; and its risk."""
    session_min, step_ns = given.limits.session_s // 60, _STARTS_EVERY_MIN * MINUTE_NS
    last_ns = given.latest_end_ns - session_min * MINUTE_NS
    starts = [
        (
            start_ns,
            _risk(enough[(start_ns - given.now_ns) // MINUTE_NS :], session_min, given.limits),
        )
        for start_ns in reversed(range(last_ns, given.now_ns, -step_ns))
    ]
    best = min(starts, key=lambda start: max(start[1], SAFE_RISK), default=None)
    return best if best and best[1] < _WARNING_RISK else None
