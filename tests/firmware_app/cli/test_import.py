import gzip
import json

import pytest

from firmware_app.office.compute import compute_job
from firmware_app.sync.bundle import find_bundles
from tests.firmware_app.office.simulated import TAPES, World
from tests.firmware_app.sync.crew import flip, new_office, tree
from tests.support import assert_refused, hyoko


@pytest.fixture
def world(tmp_path):
    return World(tmp_path, duration_s=900)


def imported(world, *arguments):
    done = hyoko("import", world.job, *arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def held(world):
    return [bundle.session for bundle in find_bundles(world.job)]


def test_a_synced_session_arrives_once_and_its_correction_follows(world):
    stick, crew = new_office(world.root / "stick"), world.crew("N1", typed="ｎ１")
    crew.sync(stick)
    assert imported(world, stick)["added"] == ["ｎ１ (091A)"]
    first = tree(world.job)
    assert imported(world, stick)["unchanged"] == ["ｎ１ (091A)"]
    assert tree(world.job) == first

    crew.correct(1502)
    crew.sync(stick)
    assert imported(world, stick)["updated"] == ["ｎ１ (091A)"]
    assert first.items() <= tree(world.job).items()
    assert held(world)[0].antenna_height_mm == 1501
    assert "1.501" in hyoko("import", world.job).stdout


def test_another_jobs_sessions_are_left_out_and_running_ones_are_noted(world):
    stick = new_office(world.root / "stick")
    world.crew("N1", typed="別の点").sync(stick)
    running = world.crew("N2")
    running.book.resume(running.record.id)
    running.sync(stick)
    notes = " ".join(imported(world, stick)["notes"])
    assert "no point of this job" in notes and "still running" in notes
    assert [record.point for record in held(world)] == ["N2"]
    assert imported(world, stick, "--all")["added"] == ["別の点 (091A)"]
    assert "Its point is no station of this job" in hyoko("compute", world.job).stdout


def test_a_damaged_bundle_is_named_and_the_rest_arrive(world):
    stick = new_office(world.root / "stick")
    for station in ("N1", "N2"):
        world.crew(station).sync(stick)
    damaged = next(b for b in find_bundles(stick) if b.session.point == "N2").observation_files[0]
    flip(damaged)
    assert_refused(hyoko("import", world.job, stick), damaged.name, "The rest was imported")
    assert [record.point for record in held(world)] == ["N1"]


def test_rinex_takes_what_is_typed_and_a_change_needs_a_reason(world):
    file = world.rinex("N1")
    assert "no tape readings" in imported(world, file)["notes"][0]
    assert "--weather" in imported(world, file, "--before", 1500, 1500)["notes"][0]
    assert imported(world, file, *TAPES, "--observer", "髙橋")["updated"] == ["N1 (091A)"]
    assert imported(world, file, *TAPES)["unchanged"] == ["N1 (091A)"]

    change = (file, "--after", "1.502", "1.503", "--mask", "20")
    assert_refused(hyoko("import", world.job, *change), "N1 (091A)", "--reason")
    imported(world, *change, "--reason", "転記ミス")
    (record,) = held(world)
    assert (record.antenna_height_mm, record.equipment.mask_deg) == (1501, 20)
    assert (record.observer, record.answers("before").bad) == ("髙橋", ())
    assert [(each.old, each.reason) for each in record.corrections] == [
        ("15", "転記ミス"),
        ("1500, 1500 mm", "転記ミス"),
    ]


def test_the_same_data_packed_otherwise_is_the_same_session(world):
    file = world.rinex("N1")
    packed = file.with_name("copy.26o.gz")
    packed.write_bytes(gzip.compress(file.read_bytes()))
    imported(world, file, *TAPES)
    imported(world, packed)
    assert [record.antenna_height_mm for record in held(world)] == [1500]


def test_geonet_and_ephemerides_come_along_and_are_enough_to_solve(world):
    files = world.rinex("G1"), world.navigation(), world.rinex("N1")
    answer = imported(world, files[0].parent, "--point", "川端", *TAPES)
    assert set(answer["added"]) == {"G1 (091A)", "N1 (091A)", "(brdc-0.rnx)"}
    assert [record.point for record in held(world) if record.tapes] == ["N1"]
    result = json.loads(hyoko("compute", world.job, "--json").stdout)
    assert result["baselines"][0]["baseline"]["whole"]["usable_s"] == 900


def test_the_receivers_mask_is_the_solutions(world):
    def solved():
        return compute_job(world.job).baselines[0].solved

    file = world.rinex("N1")
    imported(world, file, world.rinex("G1"), world.navigation())
    usual = solved()
    imported(world, file, "--mask", "30", "--reason", "樹木")
    assert (usual.mask_deg, solved().mask_deg) == (15, 30)
    assert set(solved().whole.satellites) < set(usual.whole.satellites)


def test_sessions_of_one_day_get_their_own_letters(world):
    for station, hour in (("N1", 0), ("N1", 6), ("N2", 6), ("N2", 0)):
        imported(world, world.rinex(station, hour=hour))
    assert [record.name for record in held(world)] == ["091A", "091A", "091B", "091B"]


@pytest.mark.parametrize(
    ("stations", "options", "words"),
    [
        ("N1", "--before 1.5 1.5", "--before: "),
        ("N1", "--weather sunny", "write fair"),
        ("N1", "--start morning", "--start: "),
        ("N1", "--point N9", "--point N9 is not in the tables"),
        ("BM1", "", "give --point BM1-E"),
        ("N1 N2", "--before 1500 1500", "belong to one set-up"),
        ("G1", "--before 1500 1500", "GEONET, which needs none"),
        ("", "--before 1500 1500", "none is named"),
        ("N1", "missing.26o", "missing.26o"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_stored(world, stations, options, words):
    files = [world.rinex(station) for station in stations.split()]
    assert_refused(hyoko("import", world.job, *files, *options.split()), words)
    assert held(world) == []


def test_two_set_ups_in_one_go_are_refused(world):
    files = world.rinex("N1"), world.rinex("N1", day=1)
    assert_refused(hyoko("import", world.job, *files), "one session at a time")
    assert imported(world, *files, "--start", "2026-04-02T08:00+09:00")["added"] == ["N1 (092A)"]


def test_importing_again_keeps_an_end_and_points_out_another_start(world):
    file = world.rinex("N1")
    imported(world, file, "--end", "2026-04-01T00:10")
    imported(world, file, *TAPES)
    assert [record.end_ns - record.start_ns for record in held(world)] == [600 * 10**9]
    notes = imported(world, file, "--start", "2026-04-01T00:02")["notes"]
    assert "N1 (091B) covers the same time as N1 (091A)" in notes[0]


def test_a_folder_near_the_office_leads_to_it(world):
    stick, crew = world.root / "stick", world.crew("N1")
    stick.mkdir()
    office = new_office(stick / "levee")
    crew.sync(office)
    for source in (stick, office / "sessions"):
        assert_refused(hyoko("import", world.job, source), f"but {office} is")
    assert_refused(hyoko("import", world.job, crew.folder.root), "hyoko sync --data")
    assert held(world) == []
