import pytest

from firmware_app.folder import DataFolder
from firmware_app.recorder.alarms import Alarm, GapCause
from firmware_app.recorder.health import HealthLog, events_between
from processing.basics.errors import HyokoError
from tests.firmware_app.recorder.support import at


@pytest.fixture
def folder(tmp_path):
    return DataFolder(tmp_path)


def lines(folder, start=-86_400, end=86_400):
    return [line.en for line in events_between(folder, at(start), at(end))]


def test_spells_of_an_alarm_are_joined_even_over_midnight(folder):
    log = HealthLog(folder)
    for second in [*range(-300, 301), 3600]:
        log.note_alarm(Alarm.UNDER_VOLTAGE, at(second))
    log.flush()
    assert lines(folder) == [
        "08:55-09:05 JST: The supply voltage is low.",
        "10:00 JST: The supply voltage is low.",
    ]


def test_the_night_before_a_session_is_not_its_gap(folder):
    log = HealthLog(folder)
    log.note_gap(GapCause.NOT_RUNNING, at(-50_000), at(0))
    log.flush()
    assert lines(folder, 0, 18_000) == lines(folder, -60_000, -50_000) == []
    assert len(lines(folder, -60_000, -40_000)) == 1


def test_a_flood_of_gaps_is_cut_short(folder):
    log = HealthLog(folder)
    for number in range(100):
        log.note_gap(GapCause.UNPLUGGED, at(60 * number), at(60 * number + 10))
    log.flush()
    assert lines(folder)[8:] == ["92 more times: The receiver was disconnected."]


def test_a_line_torn_by_a_power_cut_costs_only_itself(folder):
    log = HealthLog(folder)
    log.note_alarm(Alarm.HOT, at(0))
    log.flush()
    (path,) = (folder.root / "health").iterdir()
    path.write_bytes(path.read_bytes() + b'\n{"kind": "ja\0\0\xff')
    log.note_alarm(Alarm.JAMMING, at(60))
    log.flush()
    assert len(lines(folder)) == 2


def test_a_newer_version_is_refused_by_name(folder):
    (folder.root / "health").mkdir()
    (folder.root / "health/2026-04-01.jsonl").write_text('{"version": 2}')
    with pytest.raises(HyokoError, match=r"2026-04-01.jsonl, line 1: health log version 2"):
        lines(folder)
