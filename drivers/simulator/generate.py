"""Generates observations of a site whose true position is known."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from drivers.simulator.antenna import ANTENNA, STATION_ANTENNA, antenna_delay_m
from drivers.simulator.constellation import SPIN_RAD_S
from drivers.simulator.propagation import Atmosphere
from drivers.simulator.scenario import Scenario, Site
from drivers.simulator.tracking import Channels, PhaseLocks, receiver_clock_s
from processing.basics.arrays import Bools, Floats, Ints, unit_phasor
from processing.formats.join import join_observations
from processing.gnss.geodesy import enu_rotation, look_angles
from processing.gnss.observations import OTHER_TRACKING, Observations, Station
from processing.gnss.signals import LIGHT_M_S, carrier_hz
from processing.gnss.time import SECOND_NS

_BATCH_EPOCHS = 300
_HORIZON_DEG = 7.0
_PHASE_NOISE_M, _CODE_NOISE_M = 0.0008, 0.2  # overhead
_CODE_PER_PHASE_MULTIPATH = 150
_L1_M = LIGHT_M_S / carrier_hz(1, 1)


def generate(
    scenario: Scenario, site: Site, duration_s: float, interval_s: float = 30, offset_s: float = 0
) -> Observations:
    """Epochs from `offset_s` after the scenario's start, with both ends of the duration."""
    parts = list(generate_in_batches(scenario, site, duration_s, interval_s, offset_s))
    return join_observations(parts, names=[site.name] * len(parts))


def generate_in_batches(
    scenario: Scenario, site: Site, duration_s: float | None, interval_s: float, offset_s: float
) -> Iterator[Observations]:
    """Generate batches of epochs. Without a duration, it never ends."""
    observer = _ObservationGenerator(scenario, site, offset_s)
    epochs = math.inf if duration_s is None else math.floor(duration_s / interval_s + 1e-9) + 1
    for first in count(0, _BATCH_EPOCHS):
        if first >= epochs:
            return
        since_s = offset_s + interval_s * np.arange(first, min(first + _BATCH_EPOCHS, epochs))
        yield observer.observe(since_s.astype(float), interval_s)


class _ObservationGenerator:
    def __init__(self, scenario: Scenario, site: Site, offset_s: float) -> None:
        self._scenario, self._site, self._sky = scenario, site, scenario.constellation()
        self._rotation = enu_rotation(site.xyz_m)
        self._xyz_m = site.xyz_m + site.antenna_height_m * self._rotation[2]
        self._antenna = ANTENNA if site.kind == "ublox" else STATION_ANTENNA
        self._atmosphere = Atmosphere(scenario, self._xyz_m)
        self._channels = channels = Channels.of(site, self._sky)
        self._random = random = scenario.random("receiver", site.name, float(offset_s))
        self._locks = PhaseLocks(site, len(channels.index), random)
        self._drift = random.choice((-1, 1)) * random.uniform(1e-7, 8e-7)
        self._wall_m, self._wall_azimuth = scenario.random("wall", site.name).uniform(
            (3, 0), (9, 6)
        )

        # Fractions of a cycle: a satellite's are the same at every site, a receiver's for every
        # satellite of a system. L2C is left a quarter of a cycle from L2 P(Y), as in RINEX 2.
        satellite = self._sky.satellite[channels.index]
        own = scenario.random("satellites").random((len(self._sky.satellite), 3))
        self._bias_cycles = own[channels.index, channels.band] - (channels.signal == b"2X") / 4
        self._bias_cycles += random.random((2, 3))[satellite // 200, channels.band]
        self._tracking = np.zeros(len(satellite), dtype=int)
        if site.mixed_l2_cycles is not None:
            in_column, is_l2c = channels.signal == b"2W", self._sky.has_l2c[channels.index]
            self._bias_cycles += site.mixed_l2_cycles * (in_column & is_l2c)
            self._tracking += OTHER_TRACKING * (in_column & ~is_l2c & site.flags_mixed_l2)
        self._channel_bias_m = site.glonass_bias_m * self._sky.channel[channels.index]

    def observe(self, since_s: Floats, interval_s: float) -> Observations:
        site, channels, sky = self._site, self._channels, self._sky
        tag_s, code_clock_s, phase_clock_s = receiver_clock_s(site, since_s, self._drift)
        tag_ns = self._scenario.start_ns + np.rint((since_s + tag_s) * 1e6).astype(np.int64) * 1000
        is_on = np.ones(len(since_s), dtype=bool)
        for start_s, end_s in site.outages:
            is_on &= (since_s <= start_s) | (since_s >= end_s)
        visible = self._visible(tag_ns) & is_on[:, None]

        epoch, seen = np.nonzero(visible)
        paths = self._paths(seen, tag_ns[epoch], -code_clock_s[epoch], since_s[epoch])
        tracked = visible[:, channels.index]
        cycles, flags = self._locks.advance(since_s, interval_s, tracked)
        epoch, channel = np.nonzero(tracked)
        index, wavelength_m = channels.index[channel], channels.wavelength_m[channel]
        path = visible.cumsum().reshape(visible.shape)[epoch, index] - 1
        range_m, rate_m_s, ionosphere_m, azimuth, elevation = paths[:, path]

        range_m += antenna_delay_m(self._antenna, channels.band[channel], azimuth, elevation)
        dispersion = (wavelength_m / _L1_M) ** 2
        echo = self._multipath_m(azimuth, elevation, wavelength_m)
        noise = self._random.standard_normal((2, len(epoch))) / np.sqrt(np.sin(elevation))
        code_m = range_m + dispersion * (ionosphere_m + LIGHT_M_S * sky.group_delay_s[index])
        code_m += LIGHT_M_S * code_clock_s[epoch] + _CODE_NOISE_M * noise[0]
        code_m += _CODE_PER_PHASE_MULTIPATH * echo.real + 5 * self._channel_bias_m[channel]
        phase_m = range_m - dispersion * ionosphere_m + LIGHT_M_S * phase_clock_s[epoch]
        phase_m += _PHASE_NOISE_M * noise[1] + echo.imag + self._channel_bias_m[channel]
        snr_dbhz = 34 + 16 * np.sin(elevation) - 3 * (channels.band[channel] - 1) + 300 * echo.real
        return Observations(
            station=self._station(),
            epoch_ns=tag_ns[is_on],
            epoch_index=(np.cumsum(is_on) - 1)[epoch].astype(np.int32),
            satellite=sky.satellite[index],
            signal=channels.signal[channel],
            code_m=code_m,
            phase_cycles=phase_m / wavelength_m + self._bias_cycles[channel] + cycles[tracked],
            doppler_hz=(-(rate_m_s + LIGHT_M_S * self._drift) / wavelength_m).astype(np.float32),
            snr_dbhz=np.round(snr_dbhz).astype(np.float32),
            lli=(flags[tracked] | self._tracking[channel]).astype(np.uint8),
            glonass_channels=dict(
                np.column_stack([sky.satellite, sky.channel])[sky.is_glonass].tolist()
            ),
        )

    def _station(self) -> Station:
        site = self._site
        x_m, y_m, z_m = (round(value_m, 1) for value_m in site.xyz_m)
        return Station(
            name=site.name,
            position_xyz_m=(x_m, y_m, z_m),
            antenna=self._antenna,
            antenna_height_m=site.antenna_height_m,
            receiver="SIMULATED",
        )

    def _visible(self, time_ns: Ints) -> Bools:
        """Visibility by [epoch, satellite], every 30 s because directions change slowly."""
        _, first, same = np.unique(
            time_ns // (30 * SECOND_NS), return_index=True, return_inverse=True
        )
        index, times_ns = np.meshgrid(np.arange(len(self._sky.satellite)), time_ns[first])
        xyz_m, _ = self._sky.true_states(index, times_ns)
        azimuth_deg, elevation_deg = np.degrees(look_angles(self._xyz_m, xyz_m - self._xyz_m))
        visible = elevation_deg > _HORIZON_DEG
        for from_deg, to_deg, top_deg in self._site.obstructions:
            width_deg = (to_deg - from_deg) % 360 or 360
            visible &= ((azimuth_deg - from_deg) % 360 > width_deg) | (elevation_deg > top_deg)
        return np.asarray(visible[same])

    def _paths(self, index: Ints, tag_ns: Ints, after_tag_s: Floats, since_s: Floats) -> Floats:
        """Rows of range, its rate, the ionosphere's delay on L1, azimuth and elevation."""
        antenna_m = np.tile(self._xyz_m, (len(index), 1))
        for at_s, enu_m in self._site.antenna_moves:
            antenna_m[since_s >= at_s] += enu_m @ self._rotation
        flight_s, rate_m_s = np.zeros((2, len(index)))
        for step in range(3):  # each pass gains five digits
            xyz_m, clock_s = self._sky.true_states(index, tag_ns, after_tag_s - flight_s)
            if step == 0:
                now_m = xyz_m
            elif step == 1:
                sight = now_m - antenna_m
                rate_m_s = ((now_m - xyz_m) * sight).sum(axis=1) / (LIGHT_M_S * flight_s**2)
            level_m = (xyz_m[:, 0] + 1j * xyz_m[:, 1]) * unit_phasor(-SPIN_RAD_S * flight_s)
            sight = np.column_stack([level_m.real, level_m.imag, xyz_m[:, 2]]) - antenna_m
            flight_s = np.linalg.norm(sight, axis=1) / LIGHT_M_S
        azimuth, elevation = look_angles(self._xyz_m, sight)
        range_m = LIGHT_M_S * (flight_s - clock_s)
        range_m += self._atmosphere.troposphere_m(tag_ns, azimuth, elevation)
        ionosphere_m = self._atmosphere.ionosphere_l1_m(tag_ns, azimuth, elevation)
        return np.stack([range_m, rate_m_s, ionosphere_m, azimuth, elevation])

    def _multipath_m(self, azimuth: Floats, elevation: Floats, wavelength_m: Floats) -> np.ndarray:
        """Reflections from the ground and a wall. The imaginary part is the phase error."""
        above_ground_m = self._site.antenna_height_m + self._site.mark_above_ground_m
        ground_m = 2 * above_ground_m * np.sin(elevation)
        wall_m = 2 * self._wall_m * np.cos(elevation) * np.cos(azimuth - self._wall_azimuth)
        echo = unit_phasor(math.tau * ground_m / wavelength_m)
        echo += 0.6 * unit_phasor(math.tau * wall_m / wavelength_m) * (wall_m > 0)
        return np.asarray(self._site.multipath_m * np.exp(-1.5 * elevation) * 1.5 * echo)
