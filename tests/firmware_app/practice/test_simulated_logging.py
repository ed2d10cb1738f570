import math

from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated
from firmware_app.folder import DataFolder
from firmware_app.practice.simulated_logging import logging_without_port, simulated_logging
from firmware_app.raw_log.read import logged_receiver, read_window
from firmware_app.recorder.status import read_status


def test_without_a_port_the_same_observations_are_logged(tmp_path):
    scenario, logs = Scenario(), []
    for way in (simulated_logging, logging_without_port):
        folder = DataFolder(tmp_path / way.__name__)
        with way(folder, generated(scenario, DEFAULT_SITE, 600, 30), math.inf) as playing:
            playing.wait_finished(120)
            assert read_status(folder) is not None
        assert read_status(folder) is None
        assert logged_receiver(folder, scenario.start_ns, playing.time_ns).simulated
        logs.append(read_window(folder, scenario.start_ns, None)[0])
    assert len(logs[0].epoch_ns) == 21
    assert logs[0].phase_cycles.tobytes() == logs[1].phase_cycles.tobytes()
