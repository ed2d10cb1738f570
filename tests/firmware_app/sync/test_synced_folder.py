"""An office in a cloud drive's synced folder, whose files come late and as conflict copies."""

import errno
import json
import random
import re
import shutil
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from drivers.remote import FolderRemote, LinkError
from firmware_app.folder import DataFolder
from firmware_app.office.dashboard import auto_import
from firmware_app.office.dashboard.auto_import import AutoImporter
from firmware_app.office.importing.run import import_sources
from firmware_app.office.inputs.decisions import decide
from firmware_app.office.inputs.inventory import check_inputs, list_inputs
from firmware_app.office.planning.new_job import init_job
from firmware_app.office.tables.job_folder import open_job
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.inbox import partner_bundles, read_plan
from firmware_app.sync.plan import publish_plan
from firmware_app.sync.run import open_remote, verified_segments
from processing.basics.errors import HyokoError
from processing.session.record import TapePair
from tests.firmware_app.office.simulated import World
from tests.firmware_app.recorder.support import at
from tests.firmware_app.sync.cloud_drive import deliver
from tests.firmware_app.sync.crew import PLAN, new_office, only_bundle
from tests.support import hyoko, long_case


def result_of(job):
    printed = hyoko("compute", job, "--json").stdout
    # GEONET's files have no manifest, so the job also lists the copies and parts that it was given.
    # The id of a GEONET session has the checksum of one of them.
    printed = re.sub(r"(T[0-9]{6}-[0-9a-f]{6})-[0-9a-f]{6}", r"\1", printed)
    result = json.loads(printed.replace(json.dumps(str(job))[1:-1], "JOB"))
    assert len(result["baselines"]) > 1
    result["inputs"] = [each for each in result["inputs"] if "office.geonet" not in each[0]]
    result["sessions"] = [each for each in result["sessions"] if each["source"] != "geonet"]
    return result


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """Two crews and a GEONET station. One crew corrects its antenna height after it has synced."""
    world = World(tmp_path_factory.mktemp("day"), duration_s=900)
    office = new_office(world.root / "office")
    for station in ("N1", "N2"):
        crew = world.crew(station)
        crew.sync(office)
    for stage in ("before", "after"):
        crew.book.add_tapes(crew.record.id, TapePair(stage, 1600, 1600), reason="転記ミス")
    crew.sync(office)
    (office / "geonet").mkdir()
    shutil.copy(world.rinex("G1"), office / "geonet")
    job = shutil.copytree(world.job, world.root / "orderly")
    import_sources(job, [office])
    assert len(find_bundles(job)) == 3
    return SimpleNamespace(office=office, empty_job=world.job, result=result_of(job))


@pytest.mark.long
@pytest.mark.parametrize("seed", range(6))
def test_the_jobs_result_is_the_same_however_the_files_arrive(day, tmp_path, seed):
    rng, synced = random.Random(seed), tmp_path / "synced"
    job = shutil.copytree(day.empty_job, tmp_path / "job")
    importer = AutoImporter(job, DataFolder(tmp_path / "data"))
    for _ in deliver(day.office, synced, rng):
        if rng.random() < 0.3:
            with suppress(HyokoError):
                importer.collect(str(synced))
            for bundle in find_bundles(job):
                bundle.verify()
    with suppress(HyokoError):
        importer.collect(str(synced))
    assert result_of(job) == day.result


@pytest.mark.parametrize("seed", [0, *map(long_case, range(1, 4))])
def test_a_partner_gets_each_session_once_and_whole(crew, partner, office, tmp_path, seed):
    publish_plan(open_remote(office), PLAN)
    partner.start(point="B")
    for minutes in (5, 10):
        partner.log(minutes * 60 - 290, minutes * 60)
        partner.sync(office)
    if seed % 2:
        partner.finish(at(600))
        partner.sync(office)
    rng, synced = random.Random(seed), tmp_path / "synced"
    for _ in deliver(office, synced, rng):
        if rng.random() < 0.2:
            with suppress(HyokoError):  # the office's marker comes late too
                crew.try_sync(synced)
            for bundle in partner_bundles(crew.folder):
                bundle.verify()
    crew.start()
    crew.sync(synced)
    (bundle,) = partner_bundles(crew.folder)
    assert (
        bundle.checksums <= only_bundle(office).checksums and len(bundle.load()[0].epoch_ns) == 20
    )
    assert bundle.revision == only_bundle(office).revision and read_plan(crew.folder) == PLAN


def test_a_copy_of_its_own_folder_is_no_partner_and_no_cloned_card(crew, office):
    crew.observe()
    crew.sync(office)
    name, own = crew.book.device, only_bundle(office).folder
    shutil.copytree(own, own.with_name(f"{own.name}-OFFICE-PC"))
    shutil.copytree(own.parent, own.parent.with_name(f"{name} (1)"))
    report = crew.sync(office)
    assert (report.fetched, report.notes, crew.book.device) == ([], [], name)


@pytest.fixture
def job(crew, office, tmp_path):
    """It has imported a session, which the crew has corrected since."""
    init_job(tmp_path / "job")
    crew.observe(0, 60, "N1")
    crew.sync(office)
    import_sources(tmp_path / "job", [office])
    crew.correct(1490)
    crew.sync(office)
    return tmp_path / "job"


def doubts(job):
    return [check.advice.en[:34] for check in check_inputs(list_inputs(open_job(job)))]


@pytest.mark.parametrize("late", ["manifest", "data"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_correction_on_its_way_keeps_the_job_from_being_ready(job, office, late, share):
    bundle = only_bundle(office)
    path = bundle.manifest_file if late == "manifest" else bundle.observation_files[0]
    content = path.read_bytes()
    path.write_bytes(content[: int(share * len(content))])
    assert not import_sources(job, [office]).updated
    assert doubts(job) == ["The crew has sent newer data of N1"]
    path.write_bytes(content)
    assert import_sources(job, [office]).updated and not doubts(job)


def test_a_person_may_give_up_waiting(job, office):
    only_bundle(office).observation_files[0].unlink()
    import_sources(job, [office])
    decide(job, "set_aside", ["0002.awaited"])
    import_sources(job, [office])
    assert not doubts(job)


def test_the_page_reports_a_late_file_only_when_it_stays_away(job, office, tmp_path, monkeypatch):
    only_bundle(office).observation_files[0].unlink()
    importer = AutoImporter(job, DataFolder(tmp_path / "data"))
    assert importer.collect(str(office)) is None
    monkeypatch.setattr(auto_import, "_ARRIVAL_S", 0)
    with pytest.raises(HyokoError, match=r"is missing\. If a cloud drive"):
        importer.collect(str(office))


def test_a_placeholder_is_named_and_is_not_needed_once_imported(job, office, monkeypatch):
    open_file = Path.open

    def offline(path, *arguments, **options):
        if path.is_relative_to(office):
            raise OSError(errno.EINVAL, "Invalid argument")
        return open_file(path, *arguments, **options)

    def import_offline():
        with monkeypatch.context() as patch:
            patch.setattr(Path, "open", offline)
            patch.setattr("drivers.remote._is_placeholder", lambda _: True)
            return import_sources(job, [office])

    assert "is only in the cloud" in import_offline().refused[0] and doubts(job)
    assert import_sources(job, [office]).updated
    assert not import_offline().refused and not doubts(job)


def test_raw_data_that_the_office_has_lost_is_kept_until_it_is_there_again(
    crew, office, monkeypatch
):
    crew.observe()
    crew.sync(office)
    only_bundle(office).raw_files[0].unlink()
    write = FolderRemote.write

    def dropping(remote, *arguments):
        if remote.root == office:
            raise LinkError("The link dropped.")
        write(remote, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(FolderRemote, "write", dropping)
        assert crew.try_sync(office).unsent and not verified_segments(crew.folder)
    assert not crew.sync(office).unsent and len(verified_segments(crew.folder)) == 3
