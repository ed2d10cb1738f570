"""Builds ephemeris records from the values of a RINEX record or a broadcast message."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from processing.basics.arrays import Bools, Floats, Ints, Records
from processing.formats.dates import leap_ns, nearest_with_phase
from processing.gnss.navigation import GLONASS, KEPLER
from processing.gnss.time import DAY_NS, SECOND_NS, WEEK_NS, WEEK_S

# Field of `GLONASS`: the names of its components among the values.
GLONASS_VECTORS = {
    f"{quantity}_{unit}": tuple(f"{quantity}_{axis}_{unit}" for axis in "xyz")
    for quantity, unit in (("position", "m"), ("velocity", "m_s"), ("acceleration", "m_s2"))
}


def seconds_to_ns(seconds: Floats) -> Ints:
    return np.rint(seconds * SECOND_NS).astype(np.int64)


def kepler_records(
    satellite: Ints, toc_ns: Ints, values: Mapping[str, Floats], keep: Bools | bool = True
) -> Records:
    """Build the records that describe a real orbit. Receivers sometimes write records of zeros."""
    records = _filled_in(KEPLER, satellite, values)
    records["toc_ns"] = toc_ns
    # RINEX's week is not used: writers disagree on its modulus and on which time it goes with.
    records["toe_ns"] = nearest_with_phase(toc_ns, seconds_to_ns(values["toe_s"]), WEEK_NS)
    sent_ns = nearest_with_phase(toc_ns, seconds_to_ns(values["transmit_s"]), WEEK_NS)
    records["transmit_ns"] = np.where(np.abs(values["transmit_s"]) < 2 * WEEK_S, sent_ns, toc_ns)
    sqrt_a, eccentricity = records["sqrt_a"], records["e"]
    is_orbit = (sqrt_a > 4000) & (sqrt_a < 8192) & (eccentricity >= 0) & (eccentricity < 0.5)
    return records[is_orbit & keep]


def glonass_records(
    satellite: Ints, toe_utc_ns: Ints, values: Mapping[str, Floats], keep: Bools | bool = True
) -> Records:
    """Build the records that describe a real orbit. `transmit_s` is UTC, of the day or week."""
    records = _filled_in(GLONASS, satellite, values)
    records["channel"] = records["channel"].astype(np.int8)  # some write -7 as 249
    sent_ns = nearest_with_phase(toe_utc_ns, seconds_to_ns(values["transmit_s"]), DAY_NS)
    records["toe_ns"] = toe_utc_ns + leap_ns(toe_utc_ns)
    records["transmit_ns"] = records["toe_ns"] + (sent_ns - toe_utc_ns)
    for name, components in GLONASS_VECTORS.items():
        records[name] = np.stack([values[component] for component in components], axis=1)
    is_orbit = np.abs(np.linalg.norm(records["position_m"], axis=1) - 25.5e6) < 2e6
    has_channel = (records["channel"] >= -7) & (records["channel"] <= 13)
    return records[np.flatnonzero(is_orbit & has_channel & keep)]


def _filled_in(dtype: np.dtype[np.void], satellite: Ints, values: Mapping[str, Floats]) -> Records:
    records = np.zeros(len(satellite), dtype)
    records["satellite"] = satellite
    for name in values.keys() & set(dtype.names or ()):
        records[name] = values[name]
    return records
