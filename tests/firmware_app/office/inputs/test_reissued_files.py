"""A reissued parameter file or PCV table takes the old one's place for good."""

import pytest

from drivers.simulator.antenna import ANTENNA, antex
from firmware_app.office.importing.run import import_sources
from firmware_app.office.inputs.decisions import decide
from firmware_app.office.planning.new_job import init_job
from firmware_app.office.tables.job_folder import open_job
from processing.formats.antennas.table import load_antenna_table
from tests.firmware_app.office.inputs.support import findings, states, write
from tests.firmware_app.office.simulated import edit


def parameters(version, height_m, year=2026):
    """One node, near the example's points."""
    return (
        f"for SemiDynaEXE    Ver.{version}\n適用期間：{year}年4月1日から{year + 1}年3月31日まで\n"
        f"MeshCode dB(sec) dL(sec) dH(m)\n53396200 0.001 0.001 {height_m}\n"
    )


def table(up_mm, day=""):
    dated = f"{'':50}{day} METH / BY / # / DATE\n" if day else ""
    return (
        antex().replace("52.00", f"{up_mm:.2f}").replace("SERIAL NO    \n", f"SERIAL NO\n{dated}")
    )


def up_mm(job):
    antenna = load_antenna_table(*open_job(job).antenna_tables).find(ANTENNA)
    return round(1000 * antenna.centres["G01"].offset_enu_m[2])


def parameters_in_use(job):
    (path,) = (path for path in open_job(job).files if path.suffix == ".par")
    return path.read_text("utf-8")


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.setenv("HYOKO_DATA", str(tmp_path / "data"))
    init_job(tmp_path / "job", "準則2025")
    return tmp_path / "job"


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize("name", ["SemiDyna2026.par", "A.par"])
@pytest.mark.parametrize("version", ["1.0.0", "1.10.0"])
def test_a_reissued_parameter_file_stays_in_use(job, is_named, name, version):
    old = write(job / "incoming/SemiDyna2026.par", parameters("1.0.0", 0.01))
    if is_named:
        edit(job / "job.toml", "# semi_dynamic =", "semi_dynamic =")
    import_sources(job)
    new = write(job.parent / name, parameters(version, 0.04))
    assert "takes the place of SemiDyna2026.par" in import_sources(job, [new]).notes[0]
    assert import_sources(job).notes == []
    assert "not used (Superseded)" in import_sources(job, [old]).notes[0]
    assert parameters_in_use(job) == parameters(version, 0.04)
    assert states(job)["incoming/SemiDyna2026.par"] == "superseded"


def test_an_older_version_wins_only_if_the_newer_is_set_aside(job):
    write(job / "incoming/new.par", parameters("1.1.0", 0.04))
    import_sources(job)
    write(job / "incoming/old.par", parameters("1.0.0", 0.01))
    assert "new.par (Ver.1.1.0) takes its place" in import_sources(job).notes[0]
    assert parameters_in_use(job) == parameters("1.1.0", 0.04)
    decide(job, "set_aside", ["new.par"])
    import_sources(job)
    assert parameters_in_use(job) == parameters("1.0.0", 0.01)


def test_another_years_file_does_not_replace_the_named_one(job):
    write(job / "SemiDyna2026.par", parameters("1.0.0", 0.01))
    edit(job / "job.toml", "# semi_dynamic =", "semi_dynamic =")
    write(job / "incoming/SemiDyna2027.par", parameters("1.0.0", 0.04, 2027))
    assert "another period" in import_sources(job).notes[0]
    assert parameters_in_use(job) == parameters("1.0.0", 0.01)


@pytest.mark.parametrize("name", ["simulated.atx", "z.atx"])
def test_a_reissued_antenna_table_replaces_the_one_that_job_toml_names(world, name):
    write(world.job / "incoming/simulated.atx", antex())
    import_sources(world.job, [write(world.root / name, table(72))])
    import_sources(world.job)
    assert (up_mm(world.job), findings(world.job)) == (72, [])
    assert (world.job / "simulated.atx").read_text() == antex()


def test_the_dates_in_antenna_tables_decide_before_the_order_of_import(world):
    write(world.job / "simulated.atx", table(72, "08-MAY-25"))
    report = import_sources(world.job, [write(world.root / "old.atx", table(52, "25-MAR-11"))])
    assert "old.atx (2011-03-25) is kept, but not used" in report.notes[0]
    assert up_mm(world.job) == 72


def test_a_table_that_was_only_copied_into_the_folder_is_reported(world):
    write(world.job / "new.atx", table(72))
    assert findings(world.job) == [("file_used", "warning", "new.atx")]
    decide(world.job, "adopt", ["new.atx"])
    assert (up_mm(world.job), findings(world.job)) == (72, [])


def test_a_dropped_table_that_cannot_be_read_stays_reported(world):
    write(world.job / "incoming/new.atx", "<html>Not found</html>")
    import_sources(world.job)
    assert findings(world.job) == [("file_used", "warning", "incoming/new.atx")]


def test_two_tables_in_use_that_disagree_about_the_jobs_antenna_are_told(world):
    makers = write(world.root / "maker.atx", table(72).replace("SIM_CHOKE", "SIM_OTHER"))
    import_sources(world.job, [makers])
    assert findings(world.job) == []
    import_sources(world.job, [world.rinex("N1")])
    assert findings(world.job) == [("antenna_tables_agree", "warning", "SIM_PATCH NONE")]
    edit(world.job / "job.toml", '["simulated.atx"]', '["maker.atx", "simulated.atx"]')
    assert [each[0] for each in findings(world.job)] == ["antenna_table_order"]
    assert up_mm(world.job) == 72
