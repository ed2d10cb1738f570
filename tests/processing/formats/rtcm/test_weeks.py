"""Where an RTCM log gets its week from. It is never guessed in silence."""

import json

import pytest

from processing.formats.load import load_contents, load_navigation
from processing.formats.rtcm.dating import UndatedLogError, parse_date
from processing.formats.rtcm.frames import RtcmFramer, message_number
from processing.formats.rtcm.writer import date_frame
from processing.formats.selection import Selection
from processing.gnss.time import WEEK_NS, parse_time
from tests.processing.formats.rtcm.samples import DATING, at, loaded, msm, simulated
from tests.support import assert_refused, hyoko

WEEK_S = 604_800


def all_but(*kept):
    return [number for number in DATING if number not in kept]


def only(number, stream):
    return [f for f in RtcmFramer().feed(b"".join(stream)) if message_number(f) == number]


@pytest.mark.parametrize("number", DATING)
def test_each_dated_message_gives_the_week_without_a_note(tmp_path, number):
    data = loaded(tmp_path, simulated(duration_s=10, without=all_but(number))).observations
    assert abs(data.epoch_ns[0] - at(0)) < 10**8 and data.notes == ()


@pytest.mark.parametrize("kept", [(1013,), (1019,), ()])
def test_a_log_may_cross_the_weeks_end(tmp_path, kept):
    stream = simulated("2026-04-04T23:59:30", without=all_but(*kept))
    contents = loaded(tmp_path, stream, near_ns=None if kept else parse_date("2026-04-06"))
    first_ns, data = parse_time("2026-04-04T23:59:30"), contents.observations
    assert ((data.epoch_ns - first_ns) / 1e9).round().tolist() == list(range(0, 61, 10))
    for system in range(3):
        assert len(set(data.epoch_index[data.satellite // 100 == system])) == 7
    assert all(abs(toe - first_ns) < 8000e9 for toe in contents.navigation.kepler["toe_ns"])


def test_the_last_ephemerides_of_a_week_do_not_date_a_log_but_can_be_read(tmp_path):
    with pytest.raises(UndatedLogError):
        loaded(tmp_path, simulated("2026-04-04T23:00:00", 10, without=all_but(1019)))
    assert set(load_navigation([tmp_path / "log"]).kepler["toe_ns"]) == {parse_time("2026-04-05")}


def test_convert_asks_for_the_date_and_says_when_it_used_or_ignored_it(tmp_path):
    log = tmp_path / "2026-04-01.rtcm3"
    log.write_bytes(msm(0) + msm(1))
    assert_refused(hyoko("convert", log, "--output", tmp_path), "--date", "Wednesday at 00:00")
    assert_refused(
        hyoko("convert", log, "--output", tmp_path, "--date", "2026-02-30"), "not a date"
    )
    for date in ("2026-03-29", "２０２６／４／３", "2026年4月1日"):
        done = hyoko("convert", log, "--output", tmp_path, "--date", date, "--json")
        assert json.loads(done.stdout)["start"] == "2026-04-01T00:00:00"
        assert "taken from the date that was given" in done.stderr
    log.write_bytes(msm(0) + msm(1) + date_frame(at(1)))
    done = hyoko("convert", log, "--output", tmp_path, "--date", "2026-05-01", "--json")
    assert json.loads(done.stdout)["start"] == "2026-04-01T00:00:00"
    assert "the date that was given was not used" in done.stderr


@pytest.mark.parametrize("number", [1019, 1020])
def test_an_ephemeris_stored_days_ago_neither_dates_the_log_nor_passes_for_todays(tmp_path, number):
    stale = only(number, simulated("2026-03-20T00:00:00", 0))
    with pytest.raises(UndatedLogError):
        loaded(tmp_path, [*stale, msm(0), msm(1)])
    navigation = loaded(tmp_path, [*stale, date_frame(at(0)), msm(0)]).navigation
    assert all(toe_ns < at(-WEEK_S) for toe_ns in navigation.kepler["toe_ns"])
    assert not len(navigation.glonass)


def test_messages_that_disagree_are_outvoted_and_reported(tmp_path):
    dates = [date_frame(at(second)) for second in (-WEEK_S, 0, 1)]
    data = loaded(tmp_path, [*dates, msm(1)]).observations
    assert data.epoch_ns.tolist() == [at(1)] and "different weeks" in data.notes[0]


def test_ten_bits_of_week_are_noted_unless_something_tells_the_era(tmp_path):
    stream = simulated("2008-11-12T03:00:00", 0, without=all_but(1019))
    assert abs(loaded(tmp_path, stream).span[0] - parse_time("2008-11-12T03:00:00")) < 10**8
    gps_alone = [*only(1019, stream), *only(1077, stream)]
    assumed = loaded(tmp_path, gps_alone)
    assert "19.6 years" in assumed.observations.notes[0]
    told = loaded(tmp_path, gps_alone, near_ns=parse_date("2008-11-12"))
    assert assumed.span[0] - told.span[0] == 1024 * WEEK_NS and not told.observations.notes


def test_each_day_of_a_raw_log_has_its_own_week(tmp_path):
    (tmp_path / "00000001_2026-04-01T0000.rtcm3").write_bytes(msm(0))
    (tmp_path / "00000002_2026-04-15T0030.rtcm3").write_bytes(msm(1800))
    (tmp_path / "00000003.rtcm3").write_bytes(date_frame(at(5 * WEEK_S + 900)) + msm(900))
    data = load_contents([tmp_path], Selection()).observations
    assert data.epoch_ns.tolist() == [at(0), at(2 * WEEK_S + 1800), at(5 * WEEK_S + 900)]
    assert sum("taken from the file's name" in note for note in data.notes) == 2


def test_data_after_a_long_gap_takes_its_neighbours_week_with_a_note(tmp_path):
    data = loaded(
        tmp_path, [msm(0), msm(600), date_frame(at(601)), msm(601), msm(9000)]
    ).observations
    assert data.epoch_ns.tolist() == [at(0), at(600), at(601), at(9000)]
    assert sum("the data beside it" in note for note in data.notes) == 1
