"""The view 読み合わせ, and what the page shows of a job that passes and is not ready."""

import html
import json
import re
import shutil
from contextlib import closing
from dataclasses import replace

import pytest

from firmware_app.office.dashboard.confirming import value_groups
from processing.basics.text import Text
from tests.firmware_app.cli.conftest import observed_world  # noqa: F401
from tests.firmware_app.office.dashboard.test_job_status import status_of
from tests.firmware_app.office.simulated import edit
from tests.firmware_app.web.office.test_routes import Office, office  # noqa: F401
from tests.processing.network import synthetic
from tests.processing.network.reliability import jobs
from tests.processing.reports import reading
from tests.support import hyoko

NAME = "<b>測量係</b> 髙"


@pytest.fixture
def observed(observed_world, tmp_path):  # noqa: F811
    """The job passes. It lacks the 楕円体高, so its known heights need confirming."""
    opened = Office(tmp_path)
    shutil.copytree(observed_world.job, opened.job, dirs_exist_ok=True)
    for ellipsoidal in ("65.447", "58.319", "72.507"):
        edit(opened.job / "points.csv", ellipsoidal, "")
    with closing(opened.site.jobs):
        yield opened


@pytest.fixture
def page_of(office, monkeypatch):  # noqa: F811
    """`page_of(status, view)` draws a made-up status."""
    monkeypatch.setattr(office.worker, "refresh", lambda: None)

    def drawn(status, view=""):
        office.worker.status = status
        return html.unescape(office.page(view))

    return drawn


def boxes(page):
    return [html.unescape(each) for each in re.findall(r'name="value" value="(.*?)">', page)]


def is_green(page):
    return bool(re.search(r'id="live" class="ready"|banner good|notice good', page))


def section(page, name):
    return re.search(rf'id="{name}".*?</section>', page, re.DOTALL)[0]


def test_the_page_turns_green_only_when_the_last_value_is_confirmed(observed):
    observed.post("do/compute")
    page = observed.page("confirm")
    assert not is_green(page) and "is not ready" in page and " checked" not in page
    assert "gives the height 18.765 m" in page and "An error would move" in page
    assert page.index("Enter the 楕円体高") < page.index('name="value"') < page.index('name="by"')
    first, *rest = boxes(page)
    assert len(rest) + 1 == len(observed.worker.status.result.unconfirmed)

    assert observed.post("confirm", value=first, by=NAME) == 204
    page = observed.page("confirm")
    assert not is_green(page) and boxes(page) == rest
    assert html.escape(NAME) in section(page, "confirmed") and NAME not in page
    observed.post("confirm", value=rest, by=NAME)
    page = observed.page("confirm")
    assert 'class="ready"' in page and "banner good" in page and not boxes(page)


def test_a_value_that_changed_after_it_was_shown_is_refused(observed):
    shown = boxes(observed.page("confirm"))
    edit(observed.job / "points.csv", "22.3456", "22.3457")
    observed.post("confirm", value=shown, by=NAME)
    page = observed.page("confirm")
    assert "changed after it was shown: 1" in page and not is_green(page)
    assert jobs.keys(observed.worker.status.result) == ["height:BM1"]
    assert "22.345" not in (observed.job / "confirmations.json").read_text("utf-8")


def test_a_form_without_a_tick_or_a_name_is_refused_and_the_page_stays(office):  # noqa: F811
    office.page()
    version = office.worker.version
    for typed, words in (({"by": NAME}, "Tick each"), ({"value": "x", "by": "　"}, "the name")):
        answer = office.client.post(office.root + "confirm", data=typed)
        assert answer.status_code == 400 and words in answer.text
    assert office.worker.version == version and not (office.job / "confirmations.json").exists()


@pytest.mark.long
def test_deliverables_of_a_job_that_is_not_ready_say_so_until_they_are_made_again(observed):
    def manifest():
        return json.loads((observed.job / "deliverables/manifest.json").read_bytes())

    def accuracy_table():
        pdf = (observed.job / "deliverables/08_精度管理表.pdf").read_bytes()
        return reading.squeezed(reading.text(pdf))

    done = hyoko("report", observed.job)
    assert done.returncode == 0 and "not ready" in done.stdout.splitlines()[-1]
    answer, marks = json.loads(hyoko("report", observed.job, "--json").stdout), manifest()["marks"]
    assert answer["passed"] and answer["ready"] is manifest()["ready"] is False
    assert [v["key"] for v in answer["unconfirmed"]] == manifest()["unconfirmed"] != []
    assert "まだ提出できません" in accuracy_table()
    assert "made before the job was ready" in observed.page("papers")

    observed.post("confirm", value=boxes(observed.page("confirm")), by=NAME)
    page = observed.page("papers")
    assert "Make them again" in page and "Changed since: confirmations.json." in page
    observed.post("do/report")
    assert (manifest()["ready"], manifest()["unconfirmed"], manifest()["marks"]) == (
        True,
        [],
        marks,
    )
    assert "まだ提出できません" not in accuracy_table() and "測量係" in accuracy_table()
    assert not re.search("before the job was ready|Changed since", observed.page("papers"))


def test_a_suspected_blunder_is_explained_and_its_sessions_and_points_are_marked(page_of):
    status = status_of(jobs.observed(jobs.junction()).mistape("N1-091A", 0.035))
    page = page_of(status)
    assert status.result.passed and not is_green(page)
    assert status.result.suspected[0].advice.en in section(page, "suspected")
    assert page.count('class="suspect"') == 1
    assert re.search(r"N1 \(091A\)</td>.*\n.*Suspected", page_of(status, "sessions"))


def test_missing_geonet_files_are_asked_for_unless_the_job_is_ready(page_of):
    status = status_of(jobs.observed(jobs.junction(), geonet_again=False))
    assert "for N1 (092A)" in section(page_of(status), "missing-geonet")
    assert 'href="#missing-geonet"' in page_of(status, "confirm")
    reliability = status.result.reliability
    values = tuple(replace(value, confirmed_by=NAME) for value in reliability.values)
    result = replace(status.result, reliability=replace(reliability, values=values))
    page = page_of(replace(status, result=result))
    assert is_green(page) and "missing-geonet" not in page


def test_values_with_the_same_second_source_are_listed_under_it_once():
    result = synthetic.synthetic_result()
    heights = value_groups(result)[0]
    assert [value.key for value in heights.values] == ["height:G1", "height:G2", "height:BM"]
    assert heights.buttons == ["workbook"]


def test_nothing_is_asked_while_baselines_are_missing(page_of):
    survey = jobs.observed(jobs.junction(), geonet_again=False)
    del survey.observed[-1]
    status = status_of(survey)
    assert status.result.unconfirmed and status.legs_to_observe
    assert "Baselines still to come" in page_of(status)
    assert "to-confirm" not in page_of(status) and not boxes(page_of(status, "confirm"))


def test_three_thousand_facts_are_paged_and_can_be_searched(page_of):
    status = status_of(jobs.observed(jobs.junction()))
    reliability = status.result.reliability
    facts = tuple(
        replace(
            reliability.facts[0], title=Text(f"Fact F{n}", ""), effects_mm={f"N{1 + n % 2}": n + 1}
        )
        for n in range(3000)
    )
    result = replace(status.result, reliability=replace(reliability, facts=facts))

    def shown(query):
        page = page_of(replace(status, result=result), f"confirm?{query}")
        return [int(n) for n in re.findall(r"<td>Fact F(\d+)", page)]

    assert shown("") == shown("page=x") == list(range(2999, 2949, -1))
    assert shown("page=60") == shown("page=999") == list(range(49, -1, -1))
    assert shown("find=ｆ2999") == [2999] and shown("find=F299&point=N1")[:2] == [2998, 2996]
