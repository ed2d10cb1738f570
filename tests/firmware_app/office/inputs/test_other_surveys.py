"""April's job, copied for October's survey."""

import json

import pytest

from firmware_app.office.compute import compute_job
from firmware_app.office.importing.run import import_sources
from firmware_app.office.inputs.decisions import decide
from firmware_app.office.planning.repeat_job import repeat_job
from firmware_app.office.tables.job_folder import open_job
from processing.basics.errors import HyokoError
from tests.firmware_app.office.inputs.support import findings, states, write
from tests.firmware_app.office.simulated import TAPED, edit
from tests.firmware_app.sync.crew import new_office
from tests.support import hyoko

APRIL, OCTOBER = "N1 (091A)", "N1 (274A)"


def observe(world, *days):
    for day in days:
        import_sources(world.job, [world.rinex("N1", day)], TAPED)


def plan(job, *days):
    write(
        job / "days.csv", "date,point,start,end\n" + "".join(f"{d},N1,9:00,15:00\n" for d in days)
    )


def usable(job):
    return [session.name for session in compute_job(job).sessions if not session.set_aside]


@pytest.mark.parametrize(
    ("dates", "used", "held", "verdict"),
    [
        ('period = "令和8年10月1日～31日"', OCTOBER, APRIL, "warning"),
        (["2026-10-01"], OCTOBER, APRIL, "warning"),
        # These dates do not say that October is meant, so the job cannot pass yet.
        ('period = ""', OCTOBER, APRIL, "unchecked"),
        ('period = "2026/4/1～2027/3/31"', OCTOBER, APRIL, "unchecked"),
        (["2026-04-01", "2026-10-01"], OCTOBER, APRIL, "unchecked"),
        ('period = "令和8年4月"', APRIL, OCTOBER, "unchecked"),
        (["2026-04-01"], APRIL, OCTOBER, "unchecked"),
    ],
)
def test_two_surveys_are_never_mixed_unasked(world, dates, used, held, verdict):
    observe(world, 0, 183)
    if isinstance(dates, str):
        edit(world.job / "job.toml", 'period = ""', dates)
    else:
        plan(world.job, *dates)
    assert usable(world.job) == [used]
    assert findings(world.job) == [("session_in_period", verdict, held)]
    decide(world.job, "adopt", [held])
    assert usable(world.job) == ([APRIL, OCTOBER] if held == APRIL else [OCTOBER])


def test_a_day_late_is_adopted_in_one_step_and_a_copy_does_not_inherit_that(world):
    plan(world.job, "2026-03-31")
    observe(world, 0)
    assert findings(world.job) == [("session_in_period", "unchecked", APRIL)]
    hyoko("import", world.job, "--adopt", "2026-04-01")
    assert (usable(world.job), findings(world.job)) == ([APRIL], [])
    plan(world.job, "2026-10-01")
    assert usable(world.job) == []


def test_a_typed_reason_adopts_but_does_not_join_two_surveys_by_itself(world):
    observe(world, 0)
    edit(world.job / "job.toml", 'fiscal_year = ""', 'fiscal_year = "令和7年度"')
    assert usable(world.job) == []
    write(world.job / "セッション.csv", "セッション,採用の理由\n091A,雨天のため順延\n")
    assert usable(world.job) == [APRIL]
    edit(world.job / "job.toml", "令和7年度", "令和8年度")
    observe(world, 183)
    assert findings(world.job) == [("session_in_period", "unchecked", OCTOBER)]


def test_a_period_that_cannot_be_read_is_told(world):
    edit(world.job / "job.toml", 'period = ""', 'period = "秋"')
    assert findings(world.job) == [("period_read", "warning", "秋")]


def test_a_new_job_from_this_one_has_the_plan_and_no_observation(world):
    job, new = world.job, world.root / "october"
    world.crew("N1").sync(stick := new_office(world.root / "stick"))
    import_sources(job, [stick])
    old = open_job(job).job
    plan(job, "2026-04-01")
    write(job / "据付.csv", "観測点,ファイル,観測前1\nN1,a.26o,1500\n")
    write(job / "confirmations.json", "{}")
    edit(job / "eccentrics.csv", ",,,", ",1234,-1232,")
    edit(job / "baselines.csv", "G2,N2,,", "G2,N2,,091A")
    edit(job / "job.toml", 'period = ""', 'period = "令和8年4月"')
    with (job / "job.toml").open("a", encoding="utf-8") as file:
        file.write('[[session]]\nid = "091A"\nsky = "晴れ"\n')
        for check in ("weather", "route_length"):
            file.write(f'[[exception]]\ncheck = "{check}"\nreason = "計画機関の承認済み"\n')

    assert hyoko("job", "init", new, "--from", job).returncode == 0
    folder = open_job(new)
    planned = folder.job
    assert (planned.points, planned.legs, planned.eccentrics) == (
        old.points,
        old.legs,
        old.eccentrics,
    )
    assert (planned.days, planned.heading.period, folder.tables["set_ups"].rows) == ((), "", [])
    assert [each.subject for each in planned.exceptions] == ["route_length"]
    assert states(new) == dict.fromkeys(
        ("job.toml", "job.xlsx", "inputs.json", "imported/antennas/simulated.atx"), "in_use"
    )
    assert json.loads(hyoko("import", new, stick, "--json").stdout)["sessions"] == []
    with pytest.raises(HyokoError, match="not empty"):
        repeat_job(job, new, "again")
