"""Several jobs at one office: what each controller fetches, and what each job imports."""

import shutil
from dataclasses import replace

import pytest

from firmware_app.folder import DataFolder
from firmware_app.office.planning.publishing import out_of_date
from firmware_app.office.planning.repeat_job import repeat_job
from firmware_app.office.tables.job_folder import open_job
from firmware_app.onsite.session_job import job_problems
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.geonet import _planned_spans
from firmware_app.sync.inbox import (
    antenna_tables,
    edition_of,
    for_session,
    inbox_jobs,
    partner_bundles,
    read_plan,
    save_chosen_job_id,
)
from firmware_app.sync.published_jobs import NO_JOB_CHOSEN
from processing.basics.errors import HyokoError
from processing.rules.limits import CURRENT_RULES, DEFAULT_RULES
from tests.firmware_app.onsite.job_days import Firm
from tests.firmware_app.recorder.support import at
from tests.firmware_app.sync.crew import Crew, flip, new_office, size_of, tree
from tests.firmware_app.sync.several_jobs import (
    choose,
    close,
    edit,
    imported,
    job_id,
    observe,
    open_titles,
    publish,
    retitle,
    said,
    write_job,
)
from tests.support import ROOT, long_case

SAMPLES = ROOT / "tests/samples"


@pytest.fixture
def levee(tmp_path, office):
    folder = write_job(tmp_path / "levee", "堤防")
    assert publish(folder, office).notes == []
    return folder


@pytest.fixture
def road(tmp_path, office, levee):
    folder = write_job(tmp_path / "road", "道路", CURRENT_RULES)
    publish(folder, office)
    return folder


def test_a_second_job_changes_nothing_under_a_crew(crew, office, levee, tmp_path):
    crew.sync(office)
    crew.start(point="N1")
    before, plan = tree(office / "plans"), read_plan(crew.folder)
    report = publish(write_job(tmp_path / "road", "道路", CURRENT_RULES), office)
    assert "this job and: 堤防" in said(report) and "stay with “堤防”" in said(report)
    crew.sync(office)
    assert tree(office / "plans") == before
    assert read_plan(crew.folder) == read_plan(for_session(crew.folder, crew.record)) == plan
    assert [job.title for job in inbox_jobs(crew.folder).open_jobs].count("道路") == 1


@pytest.mark.long
def test_a_session_keeps_its_plan_tables_partners_and_stations(crew, office, levee, road, tmp_path):
    with (road / "simulated.atx").open("a") as table:
        table.write("\n")
    publish(road, office)
    partners = {job: Crew(tmp_path / f"crew-{job.name}") for job in (levee, road)}
    for job, partner in partners.items():
        observe(partner, job, "N2")
        partner.sync(office)
    own = {levee: observe(crew, levee)}
    save_chosen_job_id(crew.folder, job_id(levee))
    assert crew.sync(office).fetched == [partners[levee].record.id]
    own[road] = observe(crew, road, first_s=3000)
    save_chosen_job_id(crew.folder, job_id(road))
    assert crew.sync(office).fetched == [partners[road].record.id]
    for job, rules in ((levee, DEFAULT_RULES), (road, CURRENT_RULES)):
        folder = for_session(crew.folder, own[job])
        assert (read_plan(folder).job, edition_of(folder).key) == (open_job(job).job, rules)
        assert antenna_tables(folder)[0].read_bytes() == (job / "simulated.atx").read_bytes()
        assert [each.session for each in partner_bundles(folder)] == [partners[job].record]
        assert imported(job, office)[0] == {own[job].id, partners[job].record.id}
    # Only the road has the station 9903, and only its N2 has a baseline to it.
    spans = _planned_spans(crew.folder, [own[levee]], at(9000))
    assert spans["9903"] == [(at(0), at(60))] and (at(0), at(60)) in spans["9901"]


@pytest.mark.long
def test_the_verdict_uses_the_edition_and_the_partners_of_the_sessions_job(tmp_path):
    firm = Firm(tmp_path / "firm").publish()
    crew, other = (firm.crew(point).start(point) for point in ("N1", "N2"))
    road = write_job(tmp_path / "road", "道路", CURRENT_RULES)
    publish(road, firm.office)
    choose(other, road)

    def solved_with():
        other.until(20).sync()
        return [each.partner for each in crew.until(20).sync().assess().baselines if each.baseline]

    save_chosen_job_id(crew.folder, job_id(road))  # as if the session were opened on a later day
    assert solved_with() == []
    choose(other, firm.job)
    assert solved_with() == ["N2"]


def test_a_wrong_choice_is_corrected_after_the_import(crew, office, levee, road):
    session = observe(crew, levee).id
    crew.sync(office)
    assert imported(levee, office) == ({session}, "")
    assert "“堤防” are left out: 1" in imported(road, office)[1]
    assert choose(crew, road).corrections[-1].old == "堤防"
    crew.sync(office)
    used, words = imported(levee, office)
    assert not used and "moved it to the job “道路”" in words
    assert imported(road, office)[0] == {session}
    choose(crew, levee)
    crew.sync(office)
    assert (imported(levee, office)[0], imported(road, office)[0]) == ({session}, set())


@pytest.mark.long
def test_a_stick_without_plans_keeps_the_jobs_apart(crew, levee, road, tmp_path):
    session, stick = observe(crew, road).id, new_office(tmp_path / "stick")
    crew.sync(stick)
    assert (imported(levee, stick)[0], imported(road, stick)[0]) == (set(), {session})
    assert "not on this controller" in str(job_problems(crew.folder, crew.record)[0])


@pytest.mark.long
def test_a_session_from_before_any_plan_is_asked_for_its_job(crew, office, levee, road):
    crew.observe(0, 60, "N1")
    crew.book.set_fields(crew.record.id, job_id=NO_JOB_CHOSEN)
    crew.sync(office)
    assert "Choose this session's job" in str(job_problems(crew.folder, crew.record)[0])
    for job in (levee, road):
        used, words = imported(job, office)
        assert not used and "names no job" in words
    assert not job_problems(crew.folder, replace(crew.record, point="G3"))
    wrong = replace(crew.record, point="G3", job_id=job_id(levee))
    assert "a point of the job “道路”" in str(job_problems(crew.folder, wrong)[0])


def test_a_job_that_was_never_published_takes_the_sessions_that_name_no_job(
    crew, partner, office, levee, tmp_path
):
    unnamed = crew.observe(0, 60, "N1").id
    observe(partner, levee, "N2")
    crew.sync(office), partner.sync(office)
    used, words = imported(write_job(tmp_path / "typed again", "別名"), office)
    assert used == {unnamed} and "“堤防” are left out: 1" in words


def test_a_job_stays_the_same_when_it_is_renamed_and_moved(office, levee, tmp_path):
    first, moved = job_id(levee), levee.rename(tmp_path / "令和8年度")
    assert "under a new title" in said(publish(retitle(moved, "河川堤防"), office))
    other_disk = shutil.copytree(moved, tmp_path / "other disk")
    shutil.rmtree(moved)
    assert not publish(other_disk, office).changed
    assert (job_id(other_disk), open_titles(office)) == (first, ["河川堤防"])


@pytest.mark.long
def test_a_copy_for_another_job_is_a_new_job_without_the_sessions(crew, office, levee, tmp_path):
    session = observe(crew, levee).id
    crew.sync(office)
    imported(levee, office)
    copy = retitle(shutil.copytree(levee, tmp_path / "copy"), "翌年")
    with pytest.raises(HyokoError, match="no job"):
        close(copy, office)
    assert "set aside: 1" in said(publish(copy, office))
    repeat_job(levee, tmp_path / "repeated", "翌々年")
    publish(tmp_path / "repeated", office)
    assert open_titles(office) == sorted(["堤防", "翌年", "翌々年"])
    assert not out_of_date(open_job(copy)) and not imported(copy, office)[0]
    assert imported(levee, office)[0] == {session}


def unchanged_copy(levee, office):
    return shutil.copytree(levee, levee.with_name("copy"))


def used_again_next_year(levee, office):
    edit(edit(levee, "job.toml", "2026-", "2027-"), "job.toml", "8年度", "9年度")
    return retitle(levee, "翌年")


def used_again_after_closing(levee, office):
    close(levee, office)
    return retitle(levee, "翌年")


def without_receipt(levee, office):
    (levee / "published.json").write_text("{")
    return levee


@pytest.mark.parametrize("answer", [long_case("same"), "new"])
@pytest.mark.parametrize(
    "change", [unchanged_copy, used_again_next_year, used_again_after_closing, without_receipt]
)
def test_the_office_is_asked_when_it_could_be_either(office, levee, change, answer):
    first = job_id(levee)
    folder, before = change(levee, office), tree(office)
    with pytest.raises(HyokoError, match=r"--same-job.*--new-job"):
        publish(folder, office)
    assert tree(office) == before
    assert (publish(folder, office, answer).job_id == first) == (answer == "same")
    assert not publish(folder, office).changed
    with pytest.raises(HyokoError, match=r"published as .* already"):
        publish(folder, office, "new")


@pytest.mark.long
def test_a_closed_job_leaves_the_list_and_its_sessions_keep_it(crew, partner, office, levee, road):
    record, stick = observe(crew, road), shutil.copytree(office, office.with_name("stick"))
    crew.sync(office)
    assert close(road, office).changed and not close(road, office).changed
    for place in (office, stick):
        crew.sync(place)
        assert [job.title for job in inbox_jobs(crew.folder).open_jobs] == ["堤防"]
    assert read_plan(for_session(crew.folder, record)).title == "道路"
    assert imported(road, office)[0] == {record.id}
    partner.sync(office)
    assert list(inbox_jobs(partner.folder).by_id) == [job_id(levee)]
    assert "list again" in said(publish(road, office))
    close(road, office, other="堤防")
    assert open_titles(office) == ["道路"]


@pytest.mark.long
def test_a_damaged_job_costs_no_other_and_a_shared_table_comes_once(crew, office, levee, road):
    (plan,) = office.glob(f"jobs/{job_id(road)}/plan/*")
    flip(plan)
    report = crew.try_sync(office)
    assert [str(each) for each in report.problems] == [
        f"{plan} is damaged: it does not match its checksum."
    ]
    assert [job.title for job in inbox_jobs(crew.folder).open_jobs] == ["堤防"]
    flip(plan)
    assert crew.sync(office).fetched_bytes == plan.stat().st_size + size_of(
        plan.parent.with_name("revisions")
    )


@pytest.mark.long
def test_a_job_whose_folder_a_drive_has_renamed_is_listed_once(crew, office, levee, road):
    folder = office / "jobs" / job_id(road)
    (office / "jobs (1)").mkdir()
    folder.rename(office / "jobs (1)" / f"{folder.name} (競合コピー)")
    publish(edit(road, "points.csv", "川端", "川上"), office)
    crew.sync(office)
    assert sorted(inbox_jobs(crew.folder).by_id) == sorted(map(job_id, (levee, road)))
    assert inbox_jobs(crew.folder).by_id[folder.name].plan.job.point("N1").name == "川上"


def test_the_job_of_release_332be9b_keeps_its_place_beside_a_new_one(crew, tmp_path):
    sample = shutil.copytree(SAMPLES / "published-v1", tmp_path / "sample")
    old, office, road = sample / "job", sample / "office", write_job(tmp_path / "road", "道路")
    title, before = open_job(old).job.heading.title, tree(office / "plans")
    publish(road, office)
    assert tree(office / "plans") == before
    session = crew.observe(0, 60, "N1").id  # it names no job
    crew.sync(office)
    assert read_plan(for_session(crew.folder, crew.record)).title == title
    assert (imported(old, office)[0], imported(road, office)[0]) == ({session}, set())
    assert publish(edit(old, "points.csv", "25.432", "25.433"), office).changed
    crew.sync(office)
    assert open_titles(office) == sorted([title, "道路"])
    assert read_plan(for_session(crew.folder, crew.record)).job.point("G1").height_m == 25.433


@pytest.mark.long
def test_a_new_controller_knows_the_job_of_an_earlier_releases_session(crew, partner, tmp_path):
    sample = shutil.copytree(SAMPLES / "published-v1", tmp_path / "sample")
    office, road = sample / "office", write_job(tmp_path / "road", "道路")
    record = partner.observe(0, 60, "N1")  # it names no job
    partner.sync(office)
    close(sample / "job", office)
    assert "change from" in said(publish(road, office))
    crew.start(point="N2")
    choose(crew, road)
    assert not crew.sync(office).fetched and record.id not in imported(road, office)[0]
    assert read_plan(for_session(crew.folder, record)).job == open_job(sample / "job").job


def test_the_sample_of_format_3_opens(tmp_path):
    sample = shutil.copytree(SAMPLES / "jobs-v3", tmp_path / "sample")
    office, crew = sample / "office", Crew(tmp_path / "crew")
    assert open_titles(office) == ["堤防", "道路"]
    crew.sync(office)
    (record,) = (bundle.session for bundle in find_bundles(office))
    assert read_plan(for_session(crew.folder, record)).title == record.job_title == "道路"
    assert len(list(crew.folder.inbox.glob("jobs/*/pictures/*/*.jpg"))) == 1
    jobs = inbox_jobs(DataFolder(shutil.copytree(office, tmp_path / "all/inbox").parent))
    assert [job.title for job in jobs.by_id.values() if job.is_closed] == ["前年度"]
    assert not out_of_date(open_job(sample / "road"))
    assert publish(sample / "road", office).job_id == record.job_id
    assert imported(sample / "road", office)[0] == {record.id}
