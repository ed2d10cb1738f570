"""Every file of a job has a state, and a wrong drop can be undone."""

import json
import shutil
import zipfile

import pytest

from firmware_app.office.compute import compute_job
from firmware_app.office.importing.run import import_sources
from firmware_app.office.inputs.decisions import decide
from firmware_app.office.tables.input_log import read_input_log
from firmware_app.office.tables.job_folder import open_job
from processing.basics.errors import HyokoError
from tests.firmware_app.office.inputs.support import findings, states, write
from tests.firmware_app.office.simulated import edit
from tests.support import ROOT, hyoko


def drop(world, file):
    return write(world.job / "incoming" / file.name, file.read_bytes())


def test_a_sound_job_has_nothing_to_report(world):
    job = world.job
    for name in (
        "~$job.xlsx",
        "desktop.ini",
        "incoming/Thumbs.db",
        "imported/antennas/desktop.ini",
    ):
        write(job / name, "system")
    for name in ("papers/1.pdf", "deliverables/points.csv", "cache/a"):
        write(job / name, "{}")
    write(job / "confirmations.json", '{"version": 1, "confirmations": []}')
    edit(job / "job.toml", "# [[certificate]]", '[[certificate]]\ntitle="a"\nfile="papers/1.pdf"')
    drop(world, world.rinex("N1"))
    with zipfile.ZipFile(job / "incoming/geonet.zip", "w") as archive:
        archive.write(world.rinex("G1"), "G1.rnx")
    assert sorted(findings(job)) == [
        ("file_used", "warning", "incoming/N1-0-0.rnx"),
        ("file_used", "warning", "incoming/geonet.zip"),
    ]
    assert not any("Left out" in note for note in import_sources(job).notes)
    assert set(states(job).values()) == {"in_use"}
    assert findings(job) == []


def test_import_reports_files_that_nobody_thought_of(world):
    for name in ("メモ.docx", "photos/N1.jpg", "sessions/N1.26o", "old job/job.toml"):
        write(world.job / name, "text")
    listed = json.loads(hyoko("import", world.job, "--json").stdout)["inputs"]
    reported = [each["path"] for each in listed if each["state"] == "reported"]
    assert reported == ["old job/", "photos/N1.jpg", "メモ.docx", "sessions/N1.26o"]
    assert findings(world.job) == [("file_used", "warning", "sessions/N1.26o")]
    said = hyoko("import", world.job, "--set-aside", "N1.26o").stdout
    assert "メモ.docx: hyoko does not read it." in said and "Set aside 1" in said
    assert findings(world.job) == []


def test_a_session_that_is_set_aside_stays_so_until_it_is_restored(world):
    drop(world, world.rinex("N1"))
    edit(world.job / "job.toml", '# [[session]]\n# id = "214A"\n#', '[[session]]\nid = "091A"\n')
    import_sources(world.job)
    before = compute_job(world.job).inputs
    decide(world.job, "set_aside", ["n1(091A)"])
    import_sources(world.job)
    result = compute_job(world.job)
    assert result.sessions[0].set_aside and result.inputs != before
    assert states(world.job)["incoming/N1-0-0.rnx"] == "set_aside"
    decide(world.job, "restore", ["091A"])
    (session,) = compute_job(world.job).sessions
    assert (session.set_aside, session.record.sky) == ("", "晴れ")


@pytest.mark.parametrize(
    ("action", "name", "words"),
    [
        ("set_aside", "points.csv", "cannot be set aside"),
        ("set_aside", "../elsewhere.csv", "no file or session"),
        ("adopt", "simulated.atx", "not waiting"),
    ],
)
def test_a_wrong_name_changes_nothing(world, action, name, words):
    with pytest.raises(HyokoError, match=words):
        decide(world.job, action, [name])
    assert not (world.job / "inputs.json").exists()


@pytest.mark.parametrize(("text", "words"), [("[", "damaged"), ('{"version": 2}', "format 2")])
def test_a_log_that_cannot_be_read_is_never_taken_as_empty(world, text, words):
    write(world.job / "inputs.json", text)
    with pytest.raises(HyokoError, match=words):
        open_job(world.job)


def test_the_sample_of_format_1_still_applies(tmp_path):
    job = shutil.copytree(ROOT / "tests/samples/job-v1", tmp_path / "job")
    shutil.copy(ROOT / "tests/samples/inputs-v1/inputs.json", job)
    assert {states(job)[name] for name in ("N1 (091A)", "simulated.atx")} == {"set_aside"}
    assert read_input_log(job).sessions_adopted["0001-3f2a"].planned_from == "2026-04-01"
