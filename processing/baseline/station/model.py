"""Subtracts all modelled effects from one station's observations, once for all its baselines."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from processing.baseline.robust_statistics import median, row_medians
from processing.baseline.station import screening
from processing.baseline.station.code_position import CodeSolution, solve_code
from processing.baseline.station.mark_position import mark_to_antenna_m, select_position
from processing.baseline.station.time_system import require_gps_time
from processing.basics.arrays import Bools, Floats, Ints
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.antennas import Antenna
from processing.gnss.atmosphere import mapping_functions, zenith_delays_m
from processing.gnss.geodesy import enu_rotation, look_angles, to_geodetic
from processing.gnss.navigation import Navigation
from processing.gnss.null_antenna import is_null_antenna, null_calibration
from processing.gnss.observations import (
    HALF_CYCLE_UNRESOLVED,
    LOST_LOCK,
    OTHER_TRACKING,
    Observations,
    Station,
    on_grid,
)
from processing.gnss.orbits import choose_ephemerides, rotate_with_earth, satellite_states
from processing.gnss.signals import GLONASS_CHANNELS, LIGHT_M_S, System, carrier_hz, satellite_name
from processing.gnss.time import SECOND_NS, to_iso
from processing.rules.limits import STANDARD_MASK_DEG

BANDS = (1, 2)
SYSTEMS = (System.GPS, System.QZSS, System.GLONASS)  # Art. 4(2)

# Errors last for minutes, so epochs closer than 30 s add nothing, unless there are only a few.
SOLVING_INTERVAL_S = 30
SHORT_SESSION_S = 1800

_TYPICAL_FLIGHT_S = 0.075
_LOWEST_DEG = 5.0  # for the weather; mapping functions and antenna tables end about here


@dataclass(frozen=True)
class SignalTrack:
    """One signal by [epoch, satellite]: observed minus modelled, NaN where there is none."""

    phase_m: Floats
    code_m: Floats
    slips: Ints  # how many losses of lock the receiver has flagged so far
    unmasked_m: Floats | None = None  # the phase below the mask too
    marked: Bools | None = None  # flagged as tracked in another way


@dataclass(frozen=True)
class StationModel:
    station: Station
    xyz_m: Floats  # where the mark is taken to be
    code: CodeSolution | None  # where the pseudoranges put the mark
    position_warning: Text | None  # matters only if this station is the base
    antenna: Antenna | None
    mask_deg: float
    epoch_ns: Ints  # whole seconds
    satellite: Ints
    wavelength_m: Floats  # [band, satellite]
    azimuth_rad: Floats  # [epoch, satellite], like the next three
    elevation_rad: Floats
    wet_mapping: Floats
    partials: Floats  # of the modelled range, by the mark's x, y and z
    tracks: dict[bytes, SignalTrack]  # by RINEX signal, above the mask only
    without_orbit: tuple[str, ...]  # satellites that were tracked but are unhealthy or unknown
    measured_code_m: Floats | None = None  # [epoch, satellite]: a pseudorange, as logged
    orbitless: Bools | None = None  # [epoch, satellite]: logged, but with no ephemeris that fits
    faults: tuple[Text, ...] = ()  # data that was left out as impossible

    def has_phase(self, band: int) -> Bools:
        seen = np.zeros(self.elevation_rad.shape, dtype=bool)
        for signal, track in self.tracks.items():
            if band_of(signal) == band:
                seen |= np.isfinite(track.phase_m)
        return seen


def band_of(signal: bytes) -> int:
    return int(signal[:1])


def model_station(
    observations: Observations,
    navigation: Navigation,
    *,
    antenna: Antenna | None = None,
    xyz_m: ArrayLike | None = None,
    mask_deg: float = float(STANDARD_MASK_DEG),
) -> StationModel:
    """Model ranges at the receiver's own time tags. The antenna height is applied only here.

    `xyz_m` is the mark's known position. Without it the header's position is used, unless the
    pseudoranges contradict it. Both ends of a baseline must be modelled with the same `navigation`.
    """
    station = observations.station
    if is_null_antenna(station.antenna):  # the receiver has corrected the data already
        antenna = null_calibration(station.antenna)
    observations = _thinned(observations)
    observations = screening.with_possible_values(
        observations.select_rows(_is_wanted(observations))
    )
    if antenna is not None:
        screening.require_possible_calibration(antenna)
    if not len(observations.satellite):
        raise HyokoError(_NO_DATA.format(name=station.name))
    epoch_ns = (observations.epoch_ns + SECOND_NS // 2) // SECOND_NS * SECOND_NS
    satellites = np.flatnonzero(np.bincount(observations.satellite))
    cells = observations.epoch_index, np.searchsorted(satellites, observations.satellite)
    seen = np.zeros((len(epoch_ns), len(satellites)), dtype=bool)
    seen[cells] = True
    ephemeris = np.full(seen.shape, -1)
    epoch, column = np.nonzero(seen)
    ephemeris[seen] = choose_ephemerides(navigation, satellites[column], epoch_ns[epoch])
    if (ephemeris[:, satellites // 100 != System.GLONASS] < 0).all():
        span = {"start": to_iso(epoch_ns[0]), "end": to_iso(epoch_ns[-1])}
        raise HyokoError(_NO_EPHEMERIS.format(name=station.name, **span))

    code = solve_code(observations, navigation)
    if code is None:
        require_gps_time(observations, navigation)
    else:
        code = CodeSolution(code.xyz_m - mark_to_antenna_m(station, code.xyz_m), code.tolerance_m)
    mark_xyz_m, warning = select_position(station, code, xyz_m)
    antenna_xyz_m = mark_xyz_m + mark_to_antenna_m(station, mark_xyz_m)

    any_code_m = np.full(seen.shape, np.nan)
    has_code = observations.code_m > 0
    any_code_m[cells[0][has_code], cells[1][has_code]] = observations.code_m[has_code]
    line_of_sight, clock_m = _lines_of_sight(
        navigation, satellites, ephemeris, observations.epoch_ns, any_code_m, antenna_xyz_m
    )
    distance_m = np.linalg.norm(line_of_sight, axis=-1)
    azimuth, elevation = look_angles(antenna_xyz_m, line_of_sight)
    delay_m, delay_per_m, wet_mapping = _troposphere(antenna_xyz_m, int(epoch_ns[0]), elevation)
    partials = delay_per_m[..., None] * enu_rotation(antenna_xyz_m)[2]
    partials -= line_of_sight / distance_m[..., None]

    range_m = distance_m - clock_m + delay_m
    impossible = screening.impossible_ranges(any_code_m - range_m)
    range_m[impossible | (elevation < math.radians(min(mask_deg, _LOWEST_DEG)))] = np.nan
    ranges_m = [range_m + _antenna_m(antenna, b, satellites, azimuth, elevation) for b in BANDS]
    wavelength_m = _wavelengths_m(satellites, observations, navigation)
    faults = screening.describe_impossible_ranges(station.name, satellites, impossible, seen)
    tracks = {}
    for signal, track in _tracks(observations, cells, ranges_m, wavelength_m):
        stray = screening.stray_phases(track.phase_m)
        faults += screening.describe_stray_phases(station.name, signal, satellites, stray, seen)
        tracks[signal] = _masked(track, stray, elevation >= math.radians(mask_deg))
    unknown = (seen & (ephemeris < 0)).sum(axis=0) > seen.sum(axis=0) / 2
    return StationModel(
        station=station,
        xyz_m=mark_xyz_m,
        code=code,
        position_warning=warning,
        antenna=antenna,
        mask_deg=mask_deg,
        epoch_ns=epoch_ns,
        satellite=satellites,
        wavelength_m=wavelength_m,
        azimuth_rad=azimuth,
        elevation_rad=elevation,
        wet_mapping=wet_mapping,
        partials=partials,
        tracks=tracks,
        without_orbit=tuple(map(satellite_name, satellites[unknown].tolist())),
        measured_code_m=any_code_m,
        orbitless=seen & (ephemeris < 0) | impossible,
        faults=tuple(faults),
    )


def interval_of(epoch_ns: Ints) -> float:
    """The usual step between epochs, in seconds."""
    return round(median(np.diff(epoch_ns) / SECOND_NS), 1)


def _thinned(observations: Observations) -> Observations:
    tags_ns = observations.epoch_ns
    span_s = (tags_ns[-1] - tags_ns[0]) / SECOND_NS if len(tags_ns) else 0
    keep = on_grid(tags_ns, SOLVING_INTERVAL_S)
    if span_s < SHORT_SESSION_S or interval_of(tags_ns[keep]) != SOLVING_INTERVAL_S:
        keep = on_grid(tags_ns, 1)
    return observations.select_epochs(keep)


def _is_wanted(observations: Observations) -> Bools:
    band = observations.signal.astype("S1")
    return np.asarray(np.isin(observations.satellite // 100, SYSTEMS) & np.isin(band, (b"1", b"2")))


def _lines_of_sight(
    navigation: Navigation,
    satellites: Ints,
    ephemeris: Ints,
    tag_ns: Ints,
    code_m: Floats,
    xyz_m: Floats,
) -> tuple[Floats, Floats]:
    """Vectors to the satellites, and their clocks in metres, at the true times of transmission.

    The receiver's clock comes from all of an epoch's pseudoranges, so one bad value has no effect.
    """
    known = ephemeris >= 0
    epoch, column = np.nonzero(known)
    asked = satellites[column], ephemeris[known], tag_ns[epoch]
    rough_xyz_m, clock_s = satellite_states(navigation, *asked, -_TYPICAL_FLIGHT_S)
    flight_s = np.linalg.norm(rough_xyz_m - xyz_m, axis=1) / LIGHT_M_S
    ahead_s = np.full(known.shape, np.nan)
    ahead_s[known] = code_m[known] / LIGHT_M_S - flight_s + clock_s
    sent_s = -row_medians(ahead_s)[epoch] - flight_s
    sent_xyz_m, clock_s = satellite_states(navigation, *asked, sent_s)
    line_of_sight, clock_m = np.full((*known.shape, 3), np.nan), np.full(known.shape, np.nan)
    line_of_sight[known] = rotate_with_earth(sent_xyz_m, flight_s) - xyz_m
    clock_m[known] = LIGHT_M_S * clock_s
    return line_of_sight, clock_m


def _troposphere(xyz_m: Floats, time_ns: int, elevation: Floats) -> tuple[Floats, Floats, Floats]:
    """The standard delay, its change per metre of height, and the wet mapping function."""
    latitude_deg, _, height_m = to_geodetic(xyz_m)
    dry, wet = mapping_functions(latitude_deg, height_m, time_ns, elevation)
    dry_m, wet_m = zenith_delays_m(latitude_deg, height_m)
    higher_dry_m, higher_wet_m = zenith_delays_m(latitude_deg, height_m + 1)
    change = dry * (higher_dry_m - dry_m) + wet * (higher_wet_m - wet_m)
    return dry * dry_m + wet * wet_m, change, wet


def _wavelengths_m(satellites: Ints, observations: Observations, navigation: Navigation) -> Floats:
    """A wrong channel affects only its satellite, whose phases are then rejected."""
    broadcast = navigation.glonass_channels_at(
        int(observations.epoch_ns[len(observations.epoch_ns) // 2])
    )
    stated = [*observations.glonass_channels.items(), *broadcast.items()]
    channels = {satellite: channel for satellite, channel in stated if channel in GLONASS_CHANNELS}
    hertz = [[carrier_hz(s, b, channels.get(s, 0)) for s in satellites.tolist()] for b in BANDS]
    return LIGHT_M_S / np.array(hertz)


def _antenna_m(
    antenna: Antenna | None, band: int, satellites: Ints, azimuth: Floats, elevation: Floats
) -> Floats:
    correction_m = np.zeros(elevation.shape)
    if antenna is not None:
        for system in SYSTEMS:
            cells = np.isfinite(elevation) & (satellites // 100 == system)
            centre = antenna.centre(system, band)
            correction_m[cells] = centre.range_correction_m(azimuth[cells], elevation[cells])
    return correction_m


def _tracks(
    observations: Observations,
    cells: tuple[Ints, Ints],
    ranges_m: list[Floats],
    wavelength_m: Floats,
) -> Iterator[tuple[bytes, SignalTrack]]:
    resolved = observations.lli & HALF_CYCLE_UNRESOLVED == 0
    phase_cycles = np.where(resolved, observations.phase_cycles, np.nan)
    signal_number = observations.signal.view("<u2")
    for number in np.flatnonzero(np.bincount(signal_number)).tolist():
        signal, rows = number.to_bytes(2, "little"), np.flatnonzero(signal_number == number)
        at, band = (cells[0][rows], cells[1][rows]), BANDS.index(band_of(signal))
        cycles, code_m = np.full((2, *ranges_m[band].shape), np.nan)
        cycles[at], code_m[at] = phase_cycles[rows], observations.code_m[rows]
        flags = np.zeros(cycles.shape, dtype=np.uint8)
        flags[at] = observations.lli[rows]
        phase_m, marked = cycles * wavelength_m[band] - ranges_m[band], flags & OTHER_TRACKING != 0
        slipped = (flags & LOST_LOCK != 0) | _changes(marked, np.isfinite(cycles))
        slips = slipped.cumsum(axis=0, dtype=np.int32)
        yield signal, SignalTrack(phase_m, code_m - ranges_m[band], slips, marked=marked)


def _masked(track: SignalTrack, stray: Bools, above_mask: Bools) -> SignalTrack:
    unmasked_m = np.where(stray, np.nan, track.phase_m)
    phase_m, code_m = (np.where(above_mask, each, np.nan) for each in (unmasked_m, track.code_m))
    return SignalTrack(phase_m, code_m, track.slips, unmasked_m, track.marked)


def _changes(marked: Bools, present: Bools) -> Bools:
    """Where a phase's tracking flag differs from that of the satellite's previous phase."""
    changes = np.zeros(marked.shape, dtype=bool)
    if marked.any():
        column, epoch = np.nonzero(present.T)
        differs = np.diff(marked[epoch, column]) & (np.diff(column) == 0)
        changes[epoch[1:], column[1:]] = differs
    return changes


_NO_DATA = Text(
    "{name} has no GPS, QZSS or GLONASS observations on L1 or L2 in the time asked for.",
    "{name} には、指定の時間内に GPS・準天頂衛星・GLONASS の L1/L2 観測データがありません。",
)
_NO_EPHEMERIS = Text(
    "No ephemeris covers {name} from {start} to {end} GPS time. It needs that day's navigation "
    "file, which may be a partner's or GEONET's.",
    "{name} の観測時間（GPS時 {start}〜{end}）の放送暦がありません。"
    "当日の航法ファイル（相手局や電子基準点のものでも可）が必要です。",
)
