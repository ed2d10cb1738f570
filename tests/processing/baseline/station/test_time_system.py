"""Time tags and frequency channels that belong to another time."""

from dataclasses import replace

import numpy as np
import pytest

from drivers.simulator.generate import generate
from processing.baseline.station.model import model_station
from processing.basics.errors import HyokoError
from processing.formats.load import load_observations
from processing.formats.rinex.writer import navigation_to_rinex, observations_to_rinex
from processing.gnss.navigation import Navigation, merge_navigation
from processing.gnss.time import DAY_NS, SECOND_NS
from tests.processing.baseline.simulated import Trial

TRIAL = Trial(duration_s=600)


@pytest.mark.parametrize(("shift_s", "words"), [(-18, "in UTC, 18 s behind"), (18, "18 s ahead")])
def test_tags_that_are_off_by_the_leap_seconds_are_named(shift_s, words):
    base, rover = TRIAL.observations()
    shifted = replace(rover, epoch_ns=rover.epoch_ns + shift_s * SECOND_NS)
    with pytest.raises(HyokoError, match=f"{rover.station.name} are {words}"):
        TRIAL.solve([base, shifted])


def test_true_tags_at_other_seconds_are_not_called_another_time():
    base = TRIAL.observations()[0]
    rover = generate(TRIAL.scenario, TRIAL.rover, 600, offset_s=7)
    with pytest.raises(HyokoError, match="logged together, but never at the same second"):
        TRIAL.solve([base, rover])


@pytest.mark.parametrize("days", [-20, 20])
def test_a_glonass_channel_is_that_of_the_day(tmp_path, days):
    observed, today = TRIAL.observations()[0], TRIAL.scenario.navigation(600)
    other = today.glonass.copy()
    other["channel"] = np.where(other["channel"] == 0, 1, 0)
    for name in ("toe_ns", "transmit_ns"):
        other[name] += days * DAY_NS
    month = merge_navigation([today, Navigation(glonass=other)])
    wavelengths_m = [model_station(observed, each).wavelength_m for each in (today, month)]
    assert np.array_equal(*wavelengths_m)

    unstated = replace(observed, glonass_channels={})
    (tmp_path / "o.rnx").write_bytes(observations_to_rinex(unstated, program="test"))
    (tmp_path / "n.rnx").write_bytes(navigation_to_rinex(month, program="test"))
    assert load_observations([tmp_path])[0].glonass_channels == today.glonass_channels != {}
