from dataclasses import replace

import numpy as np

from processing.formats.load import load_navigation
from processing.gnss.forecast import forecast_sky
from processing.gnss.geodesy import to_xyz
from processing.gnss.orbits import sky_at
from processing.gnss.time import HOUR_NS, parse_time
from tests.support import real_data


def misses_deg(old, true, xyz_m, day):
    """Between what old ephemerides predict and what the day's own give."""
    time_ns = parse_time(day) + np.arange(48) * HOUR_NS // 2
    skies = forecast_sky(old, xyz_m, time_ns), sky_at(true, xyz_m, time_ns)
    _, *columns = np.intersect1d(skies[0].satellite, skies[1].satellite, return_indices=True)
    (az1, el1), (az2, el2) = (
        (sky.azimuth_rad[:, c], sky.elevation_rad[:, c])
        for sky, c in zip(skies, columns, strict=True)
    )
    cosine = np.sin(el1) * np.sin(el2) + np.cos(el1) * np.cos(el2) * np.cos(az1 - az2)
    return np.degrees(np.arccos(cosine[np.isfinite(cosine)].clip(max=1)))


def test_gps_five_days_ahead():
    old = load_navigation([real_data("baselines/kr-2008-315/03713150.08n.gz")])
    true = load_navigation([real_data("baselines/kr-suwon-2008-320/00013200.08n.gz")])
    misses = misses_deg(old, true, to_xyz(37, 127, 0), "2008-11-15")
    assert len(misses) > 100
    assert misses.max() < 0.2


def test_glonass_a_day_ahead():
    true = load_navigation([real_data("baselines/nl-agrs-2021-001/dlf10010.21g.gz")])
    old = replace(true, glonass=true.glonass[true.glonass["toe_ns"] < parse_time("2021-01-01T02")])
    misses = misses_deg(old, true, to_xyz(52, 4, 0), "2021-01-01")
    assert len(misses) > 100
    assert misses.max() < 1
