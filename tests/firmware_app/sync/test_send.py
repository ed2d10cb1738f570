import gzip
import math
import shutil

import pytest

from drivers.simulator.scenario import DEFAULT_SITE
from firmware_app.book.session_data import session_observations
from firmware_app.raw_log.index import segment_paths
from firmware_app.recorder.status import recorder_lock
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.run import unsent_sessions, verified_segments
from processing.formats.load import load_observations
from processing.formats.rinex.writer import observations_to_rinex
from processing.session.record import Equipment
from tests.firmware_app.recorder.support import at, logged
from tests.firmware_app.sync.crew import flip, new_office, only_bundle, size_of, tree


def raw_of(bundle):
    return b"".join(path.read_bytes() for path in bundle.raw_files)


def test_a_finished_session_arrives_whole_and_repeating_sends_nothing(crew, office):
    crew.observe()
    crew.attach_photo("遠景:1.jpg", b"photo")
    assert [(each.point, each.bytes) for each in unsent_sessions(crew.folder)] == [
        ("A", len(logged(crew.folder)))
    ]
    assert not verified_segments(crew.folder)
    steps = []
    report = crew.sync(office, progress=lambda *step: steps.append(step))
    bundle = only_bundle(office)
    assert bundle.finished and bundle.session == crew.record
    assert raw_of(bundle) == logged(crew.folder)
    assert [(p.name, p.read_bytes()) for p in bundle.photos] == [
        ("%E9%81%A0%E6%99%AF_1.jpg", b"photo")
    ]
    observations, _ = load_observations(bundle.observation_files)
    assert (len(observations.epoch_ns), observations.station.antenna_height_m) == (51, 1.501)
    assert (report.sent, report.unsent) == ([crew.record.id], [])
    assert steps[-1][1] == steps[-1][2] > 0
    assert verified_segments(crew.folder) == {path.name for path in segment_paths(crew.folder)}
    before = tree(office)
    assert crew.sync(office).sent_bytes == 0
    assert tree(office) == before


def test_the_bundles_rinex_says_roughly_where_it_was_observed(crew, office):
    crew.start()
    crew.log_simulated(0, 300)
    crew.finish(at(300))
    crew.sync(office)
    observations, _ = load_observations(only_bundle(office).observation_files)
    assert math.dist(observations.station.position_xyz_m, DEFAULT_SITE.xyz_m) < 20


def test_a_correction_is_a_new_revision_that_leaves_the_old_one_alone(crew, office):
    crew.observe()
    crew.sync(office)
    before = tree(office)
    crew.correct(1498)
    assert unsent_sessions(crew.folder)
    assert crew.sync(office).sent_bytes < 5000
    bundle = only_bundle(office)
    assert (bundle.revision, bundle.session.antenna_height_mm) == (2, 1499)
    assert before.items() < tree(office).items()


def test_a_correction_after_the_log_was_cleared_keeps_all_the_data(crew, office, tmp_path):
    crew.observe()
    crew.sync(office)
    raw = logged(crew.folder)
    segment_paths(crew.folder)[0].unlink()
    stick = new_office(tmp_path / "stick")
    assert crew.sync(stick).sent == []
    crew.correct(1498)
    assert "no longer on this device" in crew.try_sync(stick).problems[0].en
    crew.sync(office)
    bundle = only_bundle(office)
    observations, _ = load_observations(bundle.observation_files)
    assert (len(observations.epoch_ns), observations.station.antenna_height_m) == (51, 1.499)
    assert raw_of(bundle) == raw


def test_the_open_segment_goes_too_and_only_once(crew, office):
    with recorder_lock(crew.folder):
        crew.observe()
        crew.sync(office)
        assert raw_of(only_bundle(office)) == logged(crew.folder)
        crew.log(1510, 1600)
        assert crew.sync(office).sent_bytes == 0
        assert "00000003.ubx" not in verified_segments(crew.folder)
    assert crew.sync(office).sent_bytes == 0
    assert "00000003.ubx" in verified_segments(crew.folder)


def test_a_segment_that_the_next_session_shares_is_not_freed_early(crew, office):
    with recorder_lock(crew.folder):
        crew.observe()
        crew.sync(office)
        crew.start(1600, "B")
        crew.log(1510, 1900)
        crew.sync(office)
    assert verified_segments(crew.folder) == {"00000001.ubx", "00000002.ubx"}


def test_epochs_that_reach_the_log_after_the_sync_follow(crew, office):
    with recorder_lock(crew.folder):
        crew.start()
        crew.log(0, 1400)
        crew.finish(at(1500))
        crew.sync(office)
        crew.log(1410, 1500)
        crew.sync(office)
    bundle = only_bundle(office)
    assert raw_of(bundle) == logged(crew.folder)
    assert len(load_observations(bundle.observation_files)[0].epoch_ns) == 51


def test_pieces_join_across_a_corrected_height_and_an_earlier_start(crew, office):
    with recorder_lock(crew.folder):
        crew.log(0, 900)
        crew.start(300)
        crew.sync(office)
        assert crew.sync(office).sent_bytes == 0
        crew.date_back(at(0))
        crew.book.set_point(crew.record.id, "B", reason="点の取り違え")
        crew.log(910, 1500)
        crew.finish(at(1500))
        crew.book.resume(crew.record.id)
        report = crew.sync(office)
    bundle = only_bundle(office)
    assert not bundle.finished and not bundle.raw_files and report.unsent[0].running
    observations, _ = bundle.load()
    expected, _ = session_observations(crew.folder, crew.record)
    assert observations.epoch_ns.tolist() == expected.epoch_ns.tolist()
    assert observations.lli.tolist() == expected.lli.tolist()
    assert (observations.station.name, observations.station.antenna_height_m) == (
        "B",
        crew.record.antenna_height_mm / 1000,
    )


def test_the_last_piece_goes_ahead_of_the_raw_log(crew, office):
    crew.start()
    crew.log(0, 600)
    crew.sync(office)
    crew.log(610, 1500)
    crew.finish(at(1500))
    seen = []

    def look(*_):
        if list(office.rglob("raw")) and not seen:
            seen.append(only_bundle(office))

    crew.sync(office, progress=look)
    assert not seen[0].finished and len(seen[0].load()[0].epoch_ns) == 51
    assert only_bundle(office).finished


def test_a_session_that_is_resumed_after_its_bundle_runs_again(crew, office):
    crew.observe(0, 1190)
    crew.sync(office)
    crew.book.resume(crew.record.id)
    crew.log(1200, 2100)
    crew.sync(office)
    assert not only_bundle(office).finished and len(only_bundle(office).load()[0].epoch_ns) == 71
    crew.book.end(crew.record.id, at(2100))
    crew.sync(office)
    assert raw_of(only_bundle(office)) == logged(crew.folder)


def test_two_sticks_at_one_mount_point_each_get_everything(crew, office):
    for hour in range(5):
        crew.observe(hour * 3600, hour * 3600 + 60)
    crew.sync(office)
    first = office.rename(office.with_name("first"))
    assert len(crew.sync(new_office(office)).sent) == 5
    assert tree(office / "sessions") == tree(first / "sessions")


def test_a_lost_outbox_sends_nothing_twice_and_corrections_still_win(crew, office):
    crew.observe()
    crew.sync(office)
    crew.correct(1503)
    crew.sync(office)
    shutil.rmtree(crew.folder.outbox)
    assert crew.sync(office).sent_bytes == 0
    crew.correct(1498)
    crew.sync(office)
    assert only_bundle(office).session.antenna_height_mm == 1499


def test_another_makers_rinex_is_sent_as_it_came(crew, partner, office):
    rinex = observations_to_rinex(
        session_observations(partner.folder, partner.observe())[0], program="other"
    )
    record = crew.observe()
    crew.book.set_equipment(record.id, "班A", Equipment(external=True), reason="他社の受信機")
    crew.sync(office)
    assert not only_bundle(office).raw_files and not len(only_bundle(office).load()[0].epoch_ns)
    path = crew.folder.attachments / record.id / "rinex" / "a.26o.gz"
    path.parent.mkdir(parents=True)
    path.write_bytes(gzip.compress(rinex + b"> 2026"))
    crew.book.list_files(record.id, "rinex", [path.name])
    assert "the last epoch is cut short" in crew.sync(office).notes[0].en
    assert raw_of(only_bundle(office)) == path.read_bytes()
    assert len(only_bundle(office).load()[0].epoch_ns) == 51


def test_a_lost_photo_does_not_hold_up_the_session(crew, office):
    crew.observe()
    crew.attach_photo("a.jpg", b"photo").unlink()
    assert "a.jpg is missing" in crew.sync(office).notes[0].en
    assert only_bundle(office).finished


@pytest.mark.parametrize("which", ["raw/00000002.ubx", "revisions/*"])
def test_a_file_damaged_at_the_office_is_named_kept_and_replaced_once_moved(crew, office, which):
    crew.observe()
    crew.sync(office)
    (victim,) = only_bundle(office).folder.glob(which)
    flip(victim)
    before = tree(office)
    report = crew.try_sync(office)
    assert f"{victim} is damaged" in report.problems[0].en
    assert tree(office) == before
    assert report.unsent and not verified_segments(crew.folder)
    victim.unlink()
    assert not crew.sync(office).unsent
    assert raw_of(only_bundle(office)) == logged(crew.folder)


def test_five_hours_in_progress_are_within_2_mb_and_go_first(crew, office):
    crew.observe(-9000, -8000)
    crew.start()
    order = []
    for hour in range(5):
        crew.log_simulated(hour * 3600, 3570)
        order += crew.sync(office).sent
    earlier, running = find_bundles(office)
    assert order[:2] == [running.session.id, earlier.session.id]
    observations, navigation = running.load()
    assert len(observations.epoch_ns) == 600 and len(navigation)
    assert size_of(running.folder) <= 2_000_000


def test_verify_finds_damage_in_an_old_session_and_sends_it_again(crew, office):
    for hour in range(4):
        crew.observe(hour * 3600, hour * 3600 + 60)
    crew.sync(office)
    before, victim = tree(office), find_bundles(office)[0].raw_files[0]
    flip(victim)
    assert f"{victim} is damaged" in crew.try_sync(office, verify=True).problems[0].en
    victim.unlink()
    crew.sync(office, verify=True)
    assert tree(office) == before
