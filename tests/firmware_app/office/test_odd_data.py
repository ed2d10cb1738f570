"""Data that is unusual and must be solved, and data that fixes and must not pass."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from typer.testing import CliRunner

from drivers.simulator.antenna import ANTENNA
from firmware_app.cli.baseline import app
from firmware_app.judge import solver_backend
from firmware_app.office.compute import compute_job
from firmware_app.office.importing.crew_bundles import import_bundles
from firmware_app.office.importing.receiver_files import import_files
from firmware_app.office.tables.job_folder import open_job
from firmware_app.onsite.entry.attachments import attach_rinex
from processing.basics.errors import HyokoError
from tests.firmware_app.office.simulated import SCENARIO, World
from tests.firmware_app.recorder.support import start_session
from tests.firmware_app.sync.crew import Crew, new_office


@pytest.fixture
def world(tmp_path):
    return World(tmp_path, duration_s=900)


def baselines(world, *files):
    import_files(open_job(world.job), [*files, world.navigation()])
    return {(each.start, each.end): each for each in compute_job(world.job).baselines}


@pytest.mark.parametrize(("first_s", "second_s"), [(20, 20), (12, 12), (10, 20)])
def test_data_that_misses_the_marks_of_30_s_counts_whole(tmp_path, first_s, second_s):
    world = World(tmp_path, duration_s=1920)
    files = world.rinex("N1", interval_s=first_s), world.rinex("N2", interval_s=second_s)
    solved = baselines(world, *files)["N1", "N2"].solved
    assert (solved.interval_s, solved.usable_s) == (second_s, 1920)


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ({"antenna_height_m": 1523}, "offset of 1523 m"),
        ({"antenna": "UNHEARD_OF"}, "add a table to antennas"),
    ],
)
def test_one_sessions_trouble_costs_only_its_baselines(world, header, words):
    found = baselines(world, world.rinex("G1"), world.rinex("N1"), world.rinex("N2", header=header))
    assert found["G1", "N1"].baseline is not None
    assert words in found["N1", "N2"].checks[0].advice.en


def test_nor_does_a_fault_of_the_solver_end_the_job(world, monkeypatch):
    def model(folder, session, *more):
        return sound(folder, session, *more) if session.record.point != "N2" else 1 / 0

    sound = solver_backend.model_session
    monkeypatch.setattr(solver_backend, "model_session", model)
    monkeypatch.setattr(solver_backend, "process_pool", ThreadPoolExecutor)
    found = baselines(world, *map(world.rinex, ("G1", "N1", "N2")))
    assert found["G1", "N1"].baseline is not None
    assert "could not be solved (ZeroDivisionError)" in found["N1", "N2"].checks[0].advice.en


def test_an_antenna_changed_in_the_job_file_leaves_a_trace(world):
    files = world.rinex("G1"), world.rinex("N1", header={"antenna": "TRM00000.00     NONE"})
    import_files(open_job(world.job), [*files, world.navigation()])
    with (world.job / "job.toml").open("a", encoding="utf-8") as file:
        file.write(f'[[session]]\nid = "N1 (091A)"\nantenna = "{ANTENNA}"\n')
    result = compute_job(world.job)
    (change,) = (change for each in result.sessions for change in each.record.corrections)
    assert (change.item, change.old.split()[0], change.new.split()) == (
        "antenna",
        "TRM00000.00",
        ANTENNA.split(),
    )
    assert [c.where for c in result.checks if c.subject == "header_antenna"] == ["N1 (091A)"]


def run_baseline(world, base, rover, *options):
    arguments = [base, rover, "--nav", world.navigation(), *options]
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_a_lone_baseline_has_the_same_sanity(world):
    base = world.rinex("G1")
    with pytest.raises(HyokoError, match="offset of 1523 m"):
        run_baseline(world, base, world.rinex("N1", header={"antenna_height_m": 1523}))
    rover = world.rinex("N1", header={"antenna_height_m": 15.23})
    assert "FAIL Antenna height is plausible" in run_baseline(world, base, rover).stdout
    meant = run_baseline(world, base, rover, "--rover-height", 15.23)
    assert "WARNING Antenna height is plausible" in meant.stdout


def test_a_copy_under_another_header_is_still_one_receiver(world):
    base = shutil.copy(world.rinex("N1"), world.root / "base.rnx")
    rover = world.rinex("N1", header={"name": "N2", "antenna_height_m": 1.2})
    with pytest.raises(HyokoError, match="very same measurements"):
        run_baseline(world, base, rover)


def test_the_header_of_a_file_that_a_crew_attached_is_compared_too(world):
    crew = Crew(world.root / "crew")
    record = start_session(crew.book, SCENARIO.start_ns, "N1", antenna=ANTENNA)
    attach_rinex(crew.folder, record, world.rinex("N1", header={"antenna_height_m": 1.77}))
    crew.finish(SCENARIO.start_ns + 900 * 10**9, 1500)
    crew.sync(stick := new_office(world.root / "stick"))
    import_bundles(open_job(world.job), stick)
    baselines(world, world.rinex("G1"))
    checks = compute_job(world.job).checks
    assert [c.value for c in checks if c.subject == "header_height"] == [270]
