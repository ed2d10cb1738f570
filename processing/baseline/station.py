"""One station's observations less all that can be modelled, once for all its baselines."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from processing.baseline.position import CodeSolution, solve_code
from processing.baseline.robust import median, row_medians
from processing.basics.arrays import Bools, Floats, Ints
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.antennas import Antenna
from processing.gnss.atmosphere import mapping_functions, zenith_delays_m
from processing.gnss.geodesy import enu_rotation, look_angles, to_geodetic
from processing.gnss.navigation import Navigation
from processing.gnss.observations import (
    HALF_CYCLE_UNRESOLVED,
    LOST_LOCK,
    Observations,
    Station,
    on_grid,
)
from processing.gnss.orbits import choose_ephemerides, satellite_states, turned_with_earth
from processing.gnss.signals import LIGHT_M_S, System, carrier_hz, satellite_name
from processing.gnss.time import SECOND_NS, to_iso

BANDS = (1, 2)
SYSTEMS = (System.GPS, System.QZSS, System.GLONASS)  # Art. 4(2)

# Errors last for minutes, so epochs closer than 30 s add nothing, unless there are only a few.
SOLVING_INTERVAL_S = 30
SHORT_SESSION_S = 1800

_TYPICAL_FLIGHT_S = 0.075
_FARTHEST_GIVEN_POSITION_M = 100.0
TALLEST_ANTENNA_M = 30.0


@dataclass(frozen=True)
class Track:
    """One signal by [epoch, satellite]: observed minus modelled, NaN where there is none."""

    phase_m: Floats
    code_m: Floats
    slips: Ints  # how many losses of lock the receiver has flagged so far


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
    tracks: dict[bytes, Track]  # by RINEX signal, above the mask only
    without_orbit: tuple[str, ...]  # satellites that were tracked but are unhealthy or unknown
    measured_code_m: Floats | None = None  # [epoch, satellite]: a pseudorange, as logged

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
    mask_deg: float = 15.0,
) -> StationModel:
    """Model ranges at the receiver's own time tags. The antenna height is applied here alone.

    `xyz_m` is the mark's known position. Without it the header's serves, unless the pseudoranges
    contradict it. Both ends of a baseline must be modelled with the same `navigation`.
    """
    station = observations.station
    channels = {**observations.glonass_channels, **navigation.glonass_channels}
    observations = _thinned(observations)
    observations = observations.select_rows(_is_wanted(observations))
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
    if code is not None:
        code = CodeSolution(code.xyz_m - _mark_to_antenna_m(station, code.xyz_m), code.tolerance_m)
    mark_xyz_m, warning = _chosen_position(station, code, xyz_m)
    antenna_xyz_m = mark_xyz_m + _mark_to_antenna_m(station, mark_xyz_m)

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

    range_m = np.where(elevation >= math.radians(mask_deg), distance_m - clock_m + delay_m, np.nan)
    ranges_m = [range_m + _antenna_m(antenna, b, satellites, azimuth, elevation) for b in BANDS]
    hertz = [[carrier_hz(s, b, channels.get(s, 0)) for s in satellites.tolist()] for b in BANDS]
    wavelength_m = LIGHT_M_S / np.array(hertz)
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
        tracks=_tracks(observations, cells, ranges_m, wavelength_m),
        without_orbit=tuple(map(satellite_name, satellites[unknown].tolist())),
        measured_code_m=any_code_m,
    )


def given_position_warning(name: str, code: CodeSolution | None, xyz_m: Floats) -> Text | None:
    """A known position is kept even if it is metres off, but one of another place is refused."""
    if code is None:
        return None
    off_m = float(np.linalg.norm(xyz_m - code.xyz_m))
    if not off_m <= _FARTHEST_GIVEN_POSITION_M:
        raise HyokoError(_ELSEWHERE.format(name=name, off_m=off_m))
    # Official coordinates are of an earlier epoch, and Japan has moved a metre or two since.
    return _GIVEN_IS_OFF.format(name=name, off_m=off_m) if off_m > code.tolerance_m + 2 else None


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
    return np.asarray((observations.satellite // 100 <= max(SYSTEMS)) & np.isin(band, (b"1", b"2")))


def _mark_to_antenna_m(station: Station, xyz_m: Floats) -> Floats:
    if math.isnan(station.antenna_height_m):
        raise HyokoError(_NO_HEIGHT.format(name=station.name))
    offset_m = [station.antenna_east_m, station.antenna_north_m, station.antenna_height_m]
    if (size_m := math.hypot(*offset_m)) > TALLEST_ANTENNA_M:
        raise HyokoError(_TOO_TALL.format(name=station.name, size_m=size_m))
    return np.asarray(offset_m @ enu_rotation(xyz_m))


def _chosen_position(
    station: Station, code: CodeSolution | None, given_xyz_m: ArrayLike | None
) -> tuple[Floats, Text | None]:
    if given_xyz_m is not None:
        xyz_m = np.array(given_xyz_m, dtype=float)
        return xyz_m, given_position_warning(station.name, code, xyz_m)
    header_xyz_m = np.array(station.position_xyz_m or (0.0, 0.0, 0.0))
    if code is None:
        if not header_xyz_m.any():
            raise HyokoError(_NO_POSITION.format(name=station.name))
        return header_xyz_m, None
    if not header_xyz_m.any():
        return code.xyz_m, _NO_HEADER_POSITION.format(name=station.name)
    off_m = float(np.linalg.norm(header_xyz_m - code.xyz_m))
    if off_m <= code.tolerance_m:
        return header_xyz_m, None
    return code.xyz_m, _HEADER_IS_OFF.format(name=station.name, off_m=off_m)


def _lines_of_sight(
    navigation: Navigation,
    satellites: Ints,
    ephemeris: Ints,
    tag_ns: Ints,
    code_m: Floats,
    xyz_m: Floats,
) -> tuple[Floats, Floats]:
    """Vectors to the satellites, and their clocks in metres, at the true times of transmission.

    The receiver's clock comes from all of an epoch's pseudoranges, so one bad one moves nothing.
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
    line_of_sight[known] = turned_with_earth(sent_xyz_m, flight_s) - xyz_m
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
) -> dict[bytes, Track]:
    tracks = {}
    resolved = observations.lli & HALF_CYCLE_UNRESOLVED == 0
    phase_cycles = np.where(resolved, observations.phase_cycles, np.nan)
    signal_number = observations.signal.view("<u2")
    for number in np.flatnonzero(np.bincount(signal_number)).tolist():
        signal, rows = number.to_bytes(2, "little"), np.flatnonzero(signal_number == number)
        at, band = (cells[0][rows], cells[1][rows]), BANDS.index(band_of(signal))
        cycles, code_m = np.full((2, *ranges_m[band].shape), np.nan)
        cycles[at], code_m[at] = phase_cycles[rows], observations.code_m[rows]
        flagged = np.zeros(cycles.shape, dtype=np.int32)
        flagged[at] = observations.lli[rows] & LOST_LOCK
        tracks[signal] = Track(
            cycles * wavelength_m[band] - ranges_m[band],
            code_m - ranges_m[band],
            flagged.cumsum(axis=0, dtype=np.int32),
        )
    return tracks


_NO_DATA = Text(
    "{name} has no GPS, QZSS or GLONASS observations on L1 or L2 in the time asked for.",
    "{name} には、指定の時間内に GPS・準天頂衛星・GLONASS の L1/L2 観測データがありません。",
)
_NO_HEIGHT = Text(
    "{name}: the header has no antenna height. Give it with --base-height or --rover-height, "
    "or import the file with its tape readings.",
    "{name}：ヘッダーにアンテナ高がありません。--base-height 又は --rover-height で指定するか、"
    "アンテナ高の測定値を付けて取り込んでください。",
)
_TOO_TALL = Text(
    "The header of {name} gives an antenna height or offset of {size_m:g} m, which cannot be. "
    "RINEX states it in metres: correct the header, or give the height that was taped.",
    "{name} のヘッダのアンテナ高（又は偏位）が {size_m:g} m になっています。RINEX では m 単位です。"
    "ヘッダを訂正するか、測定したアンテナ高を指定してください。",
)
_NO_EPHEMERIS = Text(
    "No ephemeris covers {name} from {start} to {end} GPS time. Add that day's navigation file.",
    "{name} の観測時間（GPS時 {start}〜{end}）の放送暦がありません。当日の航法ファイルが必要です。",
)
_NO_POSITION = Text(
    "{name} cannot be located: it has no stated position, and never sees four satellites "
    "that have an ephemeris.",
    "{name} の位置を求められません。座標の指定がなく、放送暦のある衛星も4個に足りません。",
)
_NO_HEADER_POSITION = Text(
    "{name} has no stated position, so the one from its pseudoranges is used.",
    "{name} の座標が未指定のため、単独測位の位置を使いました。",
)
_HEADER_IS_OFF = Text(
    "The header position of {name} is {off_m:.1f} m from the one that its pseudoranges give, "
    "which is used instead.",
    "{name} のヘッダの座標は単独測位の位置から {off_m:.1f} m 離れているため、"
    "単独測位の位置を使いました。",
)
_GIVEN_IS_OFF = Text(
    "The position given for {name} is {off_m:.1f} m from the one that its pseudoranges give. "
    "Check it: 10 m distorts a baseline by up to 0.5 mm per km.",
    "{name} に与えた座標は単独測位の位置から {off_m:.1f} m 離れています。"
    "10 m の誤りは基線 1 km あたり最大 0.5 mm の誤差になります。座標を確認してください。",
)
_ELSEWHERE = Text(
    "The position given for {name} is {off_m:.0f} m from where its data was observed. "
    "Check the coordinates, and that the file is of this point.",
    "{name} に与えた座標は、実際の観測位置から {off_m:.0f} m 離れています。"
    "座標と、この点のデータかどうかを確認してください。",
)
