import numpy as np

from drivers.geonet import files_in_folder
from drivers.simulator.generate import generate
from drivers.simulator.scenario import Scenario
from firmware_app.practice.day import site_at
from firmware_app.practice.geonet import SimulatedGeonet
from firmware_app.practice.job import GEONET_STATION
from processing.formats.load import load_observations
from processing.gnss.time import HOUR_NS


def test_an_hour_is_published_only_after_it_has_ended_and_the_hours_join_up(tmp_path):
    day, site = Scenario(), site_at(GEONET_STATION)
    geonet = SimulatedGeonet(tmp_path, day, site)
    geonet.publish_until(day.start_ns + HOUR_NS)
    assert not list(tmp_path.iterdir())
    geonet.publish_until(day.start_ns + 4 * HOUR_NS)
    files = files_in_folder(tmp_path, "9901", day.start_ns, day.start_ns + 5 * HOUR_NS)
    published, whole = load_observations(files)[0], generate(day, site, 3 * 3600 - 30)
    np.testing.assert_allclose(published.epoch_ns - whole.epoch_ns, 0, atol=1000)
