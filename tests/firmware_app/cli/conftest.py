import json

import pytest

from firmware_app.office.importing.receiver_files import import_files
from firmware_app.office.tables.job_folder import open_job
from tests.firmware_app.office.simulated import TAPED, World, edit
from tests.firmware_app.sync.crew import new_office
from tests.support import hyoko, made_once

# N1 is set up three times, so that the network can tell which of them is wrong.
DAYS = ("G1 N1", "G1 G2 G3 N1 N2", "G1 G2 N1 N2")


@pytest.fixture(scope="session")
def observed_world(tmp_path_factory):
    """A whole job that passes, with its baselines in the cache. Change only a copy."""
    return made_once(tmp_path_factory, observe_world)


def observe_world(root):
    world = World(root, duration_s=5 * 3600 + 600)
    edit(world.job / "baselines.csv", "G2,N2", "G1,N2,,,\nG2,N1,,,\nG2,N2")
    folder = open_job(world.job)
    for day, stations in enumerate(DAYS):
        import_files(folder, [world.navigation(day)])
        for station in stations.split():
            import_files(folder, [world.rinex(station, day)], TAPED if "N" in station else None)
    world.crew("BM1-E", day=1).sync(new_office(world.root / "stick"))
    assert hyoko("import", world.job, world.root / "stick").returncode == 0
    world.answer = json.loads(hyoko("compute", world.job, "--json").stdout)
    return world
