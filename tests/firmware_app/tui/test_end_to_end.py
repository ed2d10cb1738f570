"""Whole sessions with nothing stood in for: ports, `hyoko record`, keys, sync and the office."""

import json
import math
from contextlib import AsyncExitStack, ExitStack
from dataclasses import replace

import numpy as np
import pytest

from drivers.simulator.antenna import ANTENNA, antex
from drivers.simulator.receiver import SimulatedReceiver
from drivers.simulator.sources import generated, replayed
from firmware_app.folder import DataFolder
from firmware_app.onsite.entry.start_and_end import is_logging
from firmware_app.practice import day as practice
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.run import open_remote
from processing.formats.load import load_observations
from processing.gnss.time import SECOND_NS
from processing.rules.check import Verdict
from tests.firmware_app.onsite.simulated_day import DAY, at, site
from tests.firmware_app.recorder.support import record_command, status_when
from tests.firmware_app.tui.user_input import field_screen
from tests.servers import openssh
from tests.support import hyoko, real_data

pytestmark = pytest.mark.long

PASSES = "PASS, you may pack up"


class Station:
    """A receiver on a pseudo-terminal, and a recorder process that logs it."""

    def __init__(self, stack, root, epochs):
        self.folder, port = DataFolder(root), root.with_suffix(".port")
        root.mkdir(exist_ok=True)
        self.receiver = stack.enter_context(SimulatedReceiver(port, epochs, speed=30))
        stack.enter_context(record_command(self.folder, "--port", port))
        status_when(self.folder, is_logging)

    def run_until(self, time_ns):
        self.receiver.hold_at(time_ns)
        self.receiver.speed = math.inf
        status_when(self.folder, lambda status: status.on_disk_ns > time_ns - SECOND_NS)

    def sync(self, *options):
        done = hyoko("sync", "--data", self.folder.root, *options)
        assert done.returncode == 0, done.stdout + done.stderr

    async def start(self, point, height, antenna, **options):
        """Dated back to the first epoch, so that the window does not hang on the test's pace."""
        async with field_screen(self.folder, **options) as crew:
            await crew.set_up(point, height, antenna)
            await crew.type("b")
            await crew.type("⏎")
            await crew.see("Keep logging")


async def end_all(stations, heights, **options):
    """Each ends and tapes, and is released only when the other has too."""
    async with AsyncExitStack() as stack:
        crews = [
            await stack.enter_async_context(field_screen(s.folder, **options)) for s in stations
        ]
        for crew, height in zip(crews, heights, strict=True):
            await crew.see("Time complete")
            await crew.type("e")
            await crew.wind_up(height)
            await crew.see(PASSES if crew is crews[-1] else "to end and tape")
        crews[0].watch.sync_now()
        await crews[0].see(PASSES, "Done")
        return [crew.watch.assessment for crew in crews]


async def test_two_real_stations_pass_as_they_do_from_their_files(tmp_path):
    day, table = real_data("baselines/kr-suwon-2008-320"), real_data("antennas/extract.atx")
    files = {"0228": day / "02283200.08d.gz", "0230": day / "02303200.08o.gz"}
    navigation = [day / f"{name}3200.08n.gz" for name in files]
    open_remote(office := tmp_path / "office", create=True).close()
    stations, heights, vectors_m = {}, {}, []
    with ExitStack() as stack:
        for name, file in files.items():
            observations, ephemerides = load_observations([file, day / f"{name}3200.08n.gz"])
            station = Station(stack, tmp_path / name, replayed(observations, ephemerides))
            stations[name], header = station, observations.station
            heights[name] = f"{header.antenna_height_m:.3f}"
            await station.start(name, heights[name], header.antenna)
            station.run_until(int(observations.epoch_ns[-1]))  # with the screen closed
            station.folder.settings.write_text(f"[sync]\nto = '{office}'\n")
            station.sync()
        for verdict in await end_all(stations.values(), heights.values(), antenna_tables=[table]):
            others = [check.subject for check in verdict.checks if check.verdict != Verdict.PASS]
            assert others == ["route_closure"]  # there is no plan
            assert verdict.baselines[0].baseline.whole.fixed
            vectors_m.append(verdict.baselines[0].baseline.whole.vector_m)

    navs = (word for path in navigation for word in ("--nav", path))
    done = hyoko("baseline", *files.values(), *navs, "--antennas", table, "--json")
    assert done.returncode == 0, done.stderr
    expected_m = json.loads(done.stdout)["whole"]["vector_m"]
    assert np.linalg.norm(np.subtract(vectors_m, expected_m), axis=1).max() < 0.001
    assert [bundle.finished for bundle in find_bundles(office, print)] == [True, True]


def write_job(job):
    job.mkdir()
    (job / "simulated.atx").write_text(antex())
    (job / "job.toml").write_text(
        'version = 1\ntitle = "t"\nzone = 9\ndatum = 2024\nantennas = "simulated.atx"\n'
    )
    (job / "points.csv").write_text(
        "id,kind,grade,latitude,longitude,height_m\n"
        "N1,benchmark,order 1,36.10°,140.09°,28.000\nN2,new,,36.15°,140.03°,21\n"
    )
    (job / "baselines.csv").write_text("from,to\nN1,N2\n")
    return job


async def test_two_crews_over_openssh_get_the_offices_verdict(tmp_path):
    with ExitStack() as stack:
        server = stack.enter_context(openssh())
        plan = replace(practice.PLAN, baselines=(("N1", "N2"),))
        practice.open_office(office := server.new_office(), plan)
        stations = []
        for name, late_s in (("N1", 0), ("N2", 40 * 60)):
            epochs = generated(DAY, site(name), interval_s=30, offset_s=late_s)
            stations.append(station := Station(stack, tmp_path / name, epochs))
            server.set_up_crew(station.folder.root, office)
            await station.start(name, "1500", ANTENNA)
            station.run_until(at(300))
        early, late = stations

        late.sync()
        async with field_screen(early.folder) as crew:
            await crew.see("Stay 40 min longer. N2 started at 09:40", "Leave at 14:40")
            assert str(crew.watch.assessment.headline) == "Keep logging, 40 min more"
        for station in stations:
            station.run_until(at(342))
            station.sync()
        verdicts = await end_all(stations, ["1500"] * 2)
        job = write_job(tmp_path / "job")
        assert hyoko("import", job, office).returncode == 0

    (theirs,) = json.loads(hyoko("compute", job, "--json").stdout)["baselines"]
    judged = {check["subject"]: (check["verdict"], check["value"]) for check in theirs["checks"]}
    for verdict in verdicts:
        (ours,) = verdict.baselines
        for check in ours.checks:
            assert judged[check.subject] == (check.verdict, pytest.approx(check.value, abs=1))
        assert all(outcome == "pass" for outcome, _ in judged.values())
        apart_m = ours.baseline.whole.vector_m - theirs["baseline"]["whole"]["vector_m"]
        assert np.linalg.norm(apart_m) < 0.001
