"""Simulated GPS, QZSS and GLONASS satellites: their true orbits and broadcast ephemerides.

The true orbits do not use the solver's orbit code, so that errors in that code can be detected.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator

import numpy as np

from processing.basics.arrays import Bools, Floats, Ints, Records, unit_phasor
from processing.gnss.navigation import GLONASS, KEPLER, Navigation
from processing.gnss.signals import LIGHT_M_S, System, satellite_id
from processing.gnss.time import HOUR_NS, SECOND_NS, WEEK_NS, leap_seconds_at, to_datetime

SPIN_RAD_S = 7.2921151467e-5
_GRAVITY_M3_S2 = 3.986005e14
_OBLATENESS_M2 = 1.08262575e-3 * 6_378_136.0**2 / 2  # J2 R² / 2
_ORBIT_ERROR_M = 0.7  # of the broadcast, on each axis
_UNHEALTHY_CLOCK_ERROR_S = 3e-7
_CLOCK_PERIOD_NS = 4 * WEEK_NS  # clocks are set again this often, so they stay in range
_GLONASS_CHANNELS = (1, -4, 5, 6, -2, -7, 0, -1, 4, -3, 3, 2)  # shared by antipodal satellites
_ELEMENTS = np.dtype(
    [("satellite", "i2"), ("channel", "i4")]
    + [(name, "f8") for name in ("a_m", "e", "tilt", "node", "perigee", "mean")]
)


class Constellation:
    """Satellites are addressed by their index in `satellite`."""

    def __init__(self, unhealthy: Collection[int] = ()) -> None:
        random = np.random.default_rng(0)  # one sky for every seed
        self._elements = np.array(list(_elements(random)), _ELEMENTS)
        self.satellite: Ints = self._elements["satellite"]
        self.channel: Ints = self._elements["channel"]
        self.is_glonass = self.satellite // 100 == System.GLONASS
        self.has_l2c = (self.satellite // 100 != System.GPS) | (self.satellite % 5 != 2)
        count = len(self.satellite)
        self.group_delay_s = np.where(self.is_glonass, 0, random.integers(-20, 10, count) * 2**-31)
        self._clock_s = random.uniform(-2e-4, 2e-4, count)
        self._clock_rate = random.integers(-4, 5, count) * 2.0**-40
        self._is_unhealthy = np.isin(self.satellite, list(unhealthy))

        a_m, cos_tilt = self._elements["a_m"], np.cos(self._elements["tilt"])
        self._motion = np.sqrt(_GRAVITY_M3_S2 / a_m**3)
        # Only GLONASS needs the earth's oblateness, because it broadcasts a state vector.
        self._bulge = self.is_glonass * _OBLATENESS_M2 / a_m**2
        self._node_rate = -3 * self._bulge * self._motion * cos_tilt
        self._motion *= 1 + self._bulge * (12 * cos_tilt**2 - 3)

    def true_states(
        self, index: Ints, time_ns: Ints, offset_s: Floats | float = 0.0
    ) -> tuple[Floats, Floats]:
        """Earth-fixed position and clock at `time_ns + offset_s`."""
        a_m, e, tilt, perigee = (self._elements[n][index] for n in ("a_m", "e", "tilt", "perigee"))
        mean, node = self._angles(index, time_ns, offset_s)
        eccentric = mean
        for _ in range(4):
            eccentric = eccentric + (mean - eccentric + e * np.sin(eccentric)) / (
                1 - e * np.cos(eccentric)
            )
        half = eccentric / 2
        along = perigee + 2 * np.arctan2(
            np.sqrt(1 + e) * np.sin(half), np.sqrt(1 - e) * np.cos(half)
        )
        # Brouwer's short-period terms for a circular orbit.
        bulge, cos, sin = self._bulge[index], np.cos(tilt), np.sin(tilt)
        cos2, sin2 = np.cos(2 * along), np.sin(2 * along)
        radius_m = a_m * (1 - e * np.cos(eccentric))
        radius_m *= 1 + bulge * (1.5 - 4.5 * cos**2 + sin**2 * cos2 / 2)
        along -= bulge * (7 * cos**2 - 1) * sin2 / 4
        node += 1.5 * bulge * cos * sin2
        tilt = tilt + 1.5 * bulge * cos * sin * cos2

        level = unit_phasor(node) * (np.cos(along) + 1j * np.sin(along) * np.cos(tilt))
        unit = np.stack([level.real, level.imag, np.sin(along) * np.sin(tilt)], axis=-1)
        relativity_s = -2 * np.sqrt(_GRAVITY_M3_S2 * a_m) * e * np.sin(eccentric) / LIGHT_M_S**2
        fault_s = self._is_unhealthy[index] * _UNHEALTHY_CLOCK_ERROR_S
        return radius_m[..., None] * unit, self._clock_at(index, time_ns) + relativity_s + fault_s

    def broadcast(self, start_ns: int, end_ns: int) -> Navigation:
        """Every ephemeris that is sent between these times, and the one before."""
        return Navigation(
            self._kepler(*_issues(~self.is_glonass, start_ns, end_ns, 2 * HOUR_NS, 0)),
            self._glonass(*_issues(self.is_glonass, start_ns, end_ns, HOUR_NS // 2, 900)),
            (1.1e-8, 1.5e-8, -6e-8, -6e-8, 9e4, 1.6e4, -2e5, -6.6e4),
        )

    def _angles(self, index: Ints, time_ns: Ints, offset_s: Floats | float) -> tuple[Floats, ...]:
        """Mean anomaly and node longitude. Whole turns are removed first, for mm precision."""
        weeks, of_week_ns = np.divmod(time_ns, WEEK_NS)
        of_week_s, week_s = of_week_ns / SECOND_NS + offset_s, WEEK_NS / SECOND_NS
        rates = {"mean": self._motion[index], "node": self._node_rate[index] - SPIN_RAD_S}
        return tuple(
            self._elements[name][index] + rate * week_s % math.tau * weeks % math.tau
            + rate * of_week_s
            for name, rate in rates.items()
        )  # fmt: skip

    def _clock_at(self, index: Ints, time_ns: Ints) -> Floats:
        since_s = np.abs(time_ns % (2 * _CLOCK_PERIOD_NS) - _CLOCK_PERIOD_NS) / SECOND_NS
        return np.asarray(self._clock_s[index] + self._clock_rate[index] * since_s)

    def _clock_rate_at(self, index: Ints, time_ns: Ints) -> Floats:
        return np.asarray(self._clock_rate[index] * (time_ns // _CLOCK_PERIOD_NS % 2 * 2 - 1))

    def _errors_m(self, index: Ints, toe_ns: Ints) -> Floats:
        """Three orbit errors for each ephemeris. They are the same on every call."""
        turns = (index * 0.618 + toe_ns / HOUR_NS * 0.083)[:, None] * (1.0, 1.7, 2.9)
        return np.asarray(math.sqrt(2) * _ORBIT_ERROR_M * np.sin(math.tau * turns))

    def _kepler(self, index: Ints, toe_ns: Ints) -> Records:
        elements, records = self._elements[index], np.zeros(len(index), KEPLER)
        mean, node = self._angles(index, toe_ns, 0.0)
        along, across, radial = self._errors_m(index, toe_ns).T / elements["a_m"]
        issue = toe_ns // (2 * HOUR_NS) % 200
        values = {
            "satellite": elements["satellite"],
            "toe_ns": toe_ns,
            "toc_ns": toe_ns,
            "transmit_ns": toe_ns - 2 * HOUR_NS,
            "iode": issue,
            "iodc": issue,
            "health": self._is_unhealthy[index] * 63,
            "af0": self._clock_at(index, toe_ns),
            "af1": self._clock_rate_at(index, toe_ns),
            "tgd_s": self.group_delay_s[index],
            "sqrt_a": np.sqrt(elements["a_m"]),
            "e": elements["e"],
            "i0": elements["tilt"] + across,
            "crc": radial * elements["a_m"] / 3,
            "m0": _wrapped(mean + along),
            "omega": _wrapped(elements["perigee"]),
            "omega0": _wrapped(node + SPIN_RAD_S * (toe_ns % WEEK_NS / SECOND_NS)),
            "accuracy_m": 2.0,
            "fit_interval_h": np.where(elements["satellite"] // 100 == System.QZSS, 2.0, 4.0),
        }
        for name, column in values.items():
            records[name] = column
        return records

    def _glonass(self, index: Ints, toe_utc_ns: Ints) -> Records:
        leap_s = leap_seconds_at(to_datetime(int(toe_utc_ns[0])))
        records, toe_ns = np.zeros(len(index), GLONASS), toe_utc_ns + leap_s * SECOND_NS
        before_m, at_m, after_m = (self.true_states(index, toe_ns, s)[0] for s in (-0.5, 0.0, 0.5))
        values = {
            "satellite": self.satellite[index],
            "toe_ns": toe_ns,
            "transmit_ns": toe_ns - HOUR_NS // 4,
            "channel": self.channel[index],
            "health": self._is_unhealthy[index],
            "clock_s": self._clock_at(index, toe_ns),
            "clock_rate": self._clock_rate_at(index, toe_ns),
            "position_m": at_m + self._errors_m(index, toe_ns),
            "velocity_m_s": after_m - before_m,
        }
        for name, column in values.items():
            records[name] = column
        return records


def _issues(
    members: Bools, start_ns: int, end_ns: int, every_ns: int, shift_s: int
) -> tuple[Ints, Ints]:
    """Each of these satellites with each reference time around the span."""
    times_ns = np.arange(start_ns // every_ns - 1, end_ns // every_ns + 2) * every_ns
    times_ns += shift_s * SECOND_NS
    index, toe_ns = np.meshgrid(np.flatnonzero(members), times_ns, indexing="ij")
    return index.ravel(), toe_ns.ravel()


def _wrapped(angle_rad: Floats) -> Floats:
    return np.asarray((angle_rad + math.pi) % math.tau - math.pi)


def _elements(random: np.random.Generator) -> Iterator[tuple[float, ...]]:
    """Rows of `_ELEMENTS`, at the start of GPS time."""
    turn, radians = math.tau, math.radians
    for number in range(30):
        plane, slot = divmod(number, 5)
        along = turn * (slot / 5 + plane / 30 + random.uniform(-0.03, 0.03))
        e, perigee = random.uniform(0.001, 0.02), random.uniform(0, turn)
        satellite = satellite_id(System.GPS, number + 1)
        yield satellite, 0, 26_560e3, e, radians(55), turn * plane / 6, perigee, along - perigee
    geosynchronous_m = (_GRAVITY_M3_S2 / SPIN_RAD_S**2) ** (1 / 3)
    for number in range(3):  # a figure of eight, with its apogee over Japan
        mean, perigee = turn * number / 3, radians(270)
        node = radians(139) - mean - perigee
        satellite = satellite_id(System.QZSS, number + 2)
        yield satellite, 0, geosynchronous_m, 0.075, radians(41), node, perigee, mean
    yield satellite_id(System.QZSS, 7), 0, geosynchronous_m, 2e-4, 1e-3, radians(127), 0, 0
    for number in range(24):
        plane, slot = divmod(number, 8)
        channel, along = _GLONASS_CHANNELS[4 * plane + slot % 4], turn * (plane / 24 - slot / 8)
        satellite = satellite_id(System.GLONASS, number + 1)
        yield satellite, channel, 25_508e3, 0, radians(64.8), 0.4 + turn * plane / 3, 0, along
