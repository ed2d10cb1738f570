"""The edition is chosen in a few places and passed in, with its limits and article numbers."""

import ast
import json
import re
from dataclasses import replace
from functools import cache

import pytest

from firmware_app.office.planning.new_job import init_job
from firmware_app.office.planning.plan_checks import check_plan
from firmware_app.office.planning.publishing import crew_plan
from firmware_app.office.tables.job_folder import open_job
from firmware_app.onsite.entry.start_and_end import start_earlier
from firmware_app.practice.day import PLAN
from processing.basics.errors import HyokoError
from processing.basics.json_values import from_json, to_json
from processing.network.compute import compute_network
from processing.network.plan.crew_plan import Plan
from processing.network.plan.shape_rules import KNOWN_COUNT
from processing.reports.edition_wording import WORDINGS
from processing.reports.forms.all_forms import all_forms
from processing.rules.limits import EDITIONS, MANUAL_2017
from processing.rules.rule_ids import RuleId
from processing.session.record import EccentricLevelling, TapePair
from tests.firmware_app.onsite.simulated_day import Crew
from tests.processing.network import synthetic
from tests.processing.reports import jobs
from tests.released.surface import source_files
from tests.support import ROOT

MAY_NAME_AN_EDITION = {"processing/rules/limits.py"}
MAY_TAKE_THE_DEFAULT = {
    "firmware_app/recorder/status.py",  # the recorder's log, which has no plan
    "processing/rules/check.py",  # the released Rule constants
    "processing/reports/forms/check_tables.py",  # the released VECTOR_LIMITS
}
TAKE_THE_JOBS_OWN = {"compute_network", "check_plan"}
# They use the book's records and never its steps, so no limit bears on them.
ONLY_READ_RECORDS = (
    "firmware_app/sync/",
    "firmware_app/cli/sync.py",
    "firmware_app/book/log_review.py",
    "firmware_app/onsite/forecast/run.py",
)

ALTERED = replace(
    MANUAL_2017,
    name="試験用の規定",
    key="altered",
    articles={  # Art. 13 becomes Art. 113
        subject: re.sub(r"^\d+", lambda number: str(100 + int(number[0])), article)
        for subject, article in MANUAL_2017.articles.items()
    },
    check_survey_percent=12,
    height_difference_m=650,
    session_s=1500,
    half_session_s=750,
    two_frequencies_from_m=4500,
    tape_pair_mm=9,
    vector_horizontal_mm=23,
    vector_vertical_mm=47,
    closure_mm_per_root_km=17,
    fixed_sigma_vertical_mm=8,
    slope_residual_mm=31,
)


@pytest.fixture(autouse=True)
def altered_edition(monkeypatch):
    monkeypatch.setitem(EDITIONS, ALTERED.key, ALTERED)
    monkeypatch.setitem(WORDINGS, ALTERED.key, WORDINGS[MANUAL_2017.key])


@cache
def source():
    trees = {
        path.relative_to(ROOT).as_posix(): ast.parse(path.read_text("utf-8"))
        for _, path in source_files()
    }
    return [(file, node) for file, tree in trees.items() for node in ast.walk(tree)]


def name_of(node):
    return getattr(node, "id", None) or getattr(node, "attr", None) or getattr(node, "name", None)


def calls(*names):
    found = ((file, node) for file, node in source() if isinstance(node, ast.Call))
    return [(file, call) for file, call in found if set(names) & called_as(call.func)]


def called_as(function):
    """`of`, and `Coverage.of`."""
    return {name_of(function), f"{name_of(getattr(function, 'value', None))}.{name_of(function)}"}


def has_optional_limits(node):
    """Of a function, or of a class by its constructor or its fields."""
    if isinstance(node, ast.ClassDef):
        fields = [name_of(n.target) for n in node.body if isinstance(n, ast.AnnAssign) and n.value]
        constructors = [n for n in node.body if name_of(n) == "__init__"]
        return "limits" in fields or any(map(has_optional_limits, constructors))
    if not isinstance(node, ast.FunctionDef):
        return False
    taken = node.args
    optional = taken.args[len(taken.args) - len(taken.defaults) :]
    optional += [
        a for a, default in zip(taken.kwonlyargs, taken.kw_defaults, strict=True) if default
    ]
    return "limits" in [each.arg for each in optional]


def test_few_files_choose_an_edition():
    naming = {file for file, node in source() if name_of(node) in ("MANUAL_2017", "JUNSOKU_2025")}
    assert naming == MAY_NAME_AN_EDITION
    assert {
        file for file, call in calls("edition_or_default") if not call.args
    } == MAY_TAKE_THE_DEFAULT


def test_our_own_calls_pass_the_edition_where_it_is_optional():
    optional = {node.name for _, node in source() if has_optional_limits(node)}
    optional = optional - TAKE_THE_JOBS_OWN - {"__init__", "edition_or_default", "of"} | {
        "Coverage.of"
    }
    assert {"solve_baseline", "Coverage", "FieldBook", "check_weather"} <= optional
    forgetful = [
        f"{file}:{call.lineno}"
        for file, call in calls(*optional)
        if not re.search(r"limits|edition_of", ast.unparse(call), re.IGNORECASE)
        and not (name_of(call.func) == "FieldBook" and file.startswith(ONLY_READ_RECORDS))
    ]
    assert forgetful == []


def test_no_rule_or_message_holds_an_article_number():
    literals = {c.args[0].value for _, c in calls("Rule") if isinstance(c.args[0], ast.Constant)}
    assert literals == {""}
    docstrings = {node.value for _, node in source() if isinstance(node, ast.Expr)}
    citing = [
        f"{file}:{node.lineno}"
        for file, node in source()
        if isinstance(node, ast.Constant)
        and node not in docstrings
        and re.search(r"Art\. \d|\d条", re.sub(r"法第\d+条", "", str(node.value)))  # not 測量法's
    ]
    assert citing == []


def test_every_edition_lists_every_subject():
    asked = [call.args[0] for _, call in calls("requirement", "article", "article_number")]
    asked += [argument for _, call in calls("cite") for argument in call.args]
    subjects = {each.value for each in asked if isinstance(each, ast.Constant)}
    subjects |= {RuleId[a.attr] for a in asked if name_of(getattr(a, "value", None)) == "RuleId"}
    assert len(subjects) > 40
    subjects.update(*(edition.articles for edition in EDITIONS.values()))
    for edition in EDITIONS.values():
        assert set(edition.articles) == subjects, edition.key
    tables = {json.dumps(edition.articles, sort_keys=True) for edition in EDITIONS.values()}
    assert len(tables) == len(EDITIONS), "an edition was left with another's articles"


def test_a_released_rule_still_makes_checks_by_itself():
    assert KNOWN_COUNT.at_least(3, 3).article == "5"
    assert KNOWN_COUNT.under(ALTERED).at_least(3, 3).article == "105"


def limits_by_subject(checks):
    """Once it is seen that each check has the altered edition's article."""
    assert [c.article for c in checks] == [ALTERED.articles.get(c.subject, "") for c in checks]
    return {check.subject: check.limit for check in checks}


def test_a_job_is_checked_and_printed_under_its_edition():
    job = synthetic.small_job(rules=ALTERED.key)
    job = replace(
        job,
        points=synthetic.with_height(job, "N2", 600),  # steep only under this edition
        legs=tuple(replace(leg, check=leg.end == "N2") for leg in job.legs),
        method=replace(job.method, variances="fixed"),
    )
    observed = synthetic.Survey(job).observe_all()
    session = observed.sessions["BM-E-091A"]
    record = replace(session.record, eccentric=EccentricLevelling("BM", 42.5, 1234, -1232))
    observed.sessions[record.id] = replace(session, record=record)
    result = observed.result()
    limits = limits_by_subject(result.checks)
    expected = {"slope_residual": 31, "halves_up": 47, "check_observation_east": 23, "tape_pair": 9}
    assert expected.items() <= limits.items()

    printed = json.dumps(to_json(all_forms(jobs.survey_of(result))), ensure_ascii=False)
    cited = {int(number) for number in re.findall(r"(?<!法第)(?<!\d)(\d+)条", printed)}
    assert cited == {100 + number for number in (2, 5, 6, 7, 8, 12, 13, 14, 15, 17, 18, 19)}
    for words in (
        "試験用の規定",
        "ΔN・ΔEが23 mm、ΔUが47 mm（118条4項）",
        "17 mm√S（Sは路線長、km単位）で、mm未満を切り捨てた（118条2項2号イ、4項）",
        "楕円体比高650 m超",
        "dU＝(0.008 m)²",
        "12 %",
    ):
        assert words in printed


def test_limits_given_to_the_computation_reach_the_forms():
    observed = synthetic.Survey(synthetic.small_job())
    result = compute_network(observed.job, synthetic.GEOID, [], [], ALTERED)
    assert "baseline_solved" in limits_by_subject(result.checks)
    assert jobs.survey_of(result).limits is ALTERED


def test_the_plan_is_checked_and_published_under_the_jobs_edition(tmp_path):
    init_job(tmp_path)
    folder = open_job(tmp_path)
    folder = replace(folder, job=replace(folder.job, rules=ALTERED.key))
    assert "planned_frequencies" in limits_by_subject(check_plan(folder))
    assert from_json(Plan, to_json(crew_plan(folder)), "plan.json").limits is ALTERED


def test_a_plan_without_an_edition_is_of_2017_and_an_unknown_one_is_refused():
    stored = {"title": "", "points": [], "baselines": []}
    assert from_json(Plan, stored, "plan.json").limits is MANUAL_2017
    with pytest.raises(HyokoError, match="does not know the rules '準則2099'"):
        from_json(Plan, {**stored, "rules": "準則2099"}, "plan.json")


def test_the_site_judges_under_the_plans_edition(tmp_path):
    plan = replace(PLAN, rules=ALTERED.key)
    crew, partner = (Crew(tmp_path, name, plan) for name in ("N1", "N2"))
    partner.observe(0, 20).sync()
    now = crew.observe(0, 20).sync().assess()
    assert now.needed_s == 300
    limits = limits_by_subject(now.checks)
    assert (limits["session_time"], limits["frequencies"], limits["tape_pair"]) == (1500, 2, 9)


def test_the_field_book_waits_for_tapes_by_the_plans_edition(tmp_path):
    crew = Crew(tmp_path, "N1", replace(PLAN, rules=ALTERED.key)).observe(0, 1).finish()
    first = crew.record
    crew.book.close(first.id)
    page = crew.book.set_up("N1", equipment=first.equipment)
    crew.book.add_weather(page.id, first.weather[0])
    crew.book.add_tapes(page.id, TapePair("before", 1500, 1509))  # too far apart for 2017
    assert start_earlier(crew.until(3).folder, page.id).name
