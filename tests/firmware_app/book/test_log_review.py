"""A session over a raw log that was interrupted, moved, or began before Start was pressed."""

import numpy as np
import pytest

from firmware_app.book.field_book import FieldBook, SessionStep
from firmware_app.book.log_review import find_absences, review_against_log
from firmware_app.onsite.entry.start_and_end import logged_here, start_earlier
from firmware_app.onsite.verdict.baseline_verdict import Outlook
from firmware_app.recorder.alarms import Alarm, GapCause
from firmware_app.recorder.health import HealthLog
from firmware_app.sync.bundle import find_bundles
from processing.basics.errors import HyokoError
from processing.formats.load import load_observations
from processing.session.record import Equipment, TapePair, WeatherAnswers
from tests.firmware_app.onsite.simulated_day import Crew, at
from tests.support import real_data

POWER_CUT = ((1800, 2400),)  # from the 30th minute to the 40th


def moved(minute, east_m):
    return 60 * minute, (east_m, 0.0, 0.0)


def test_a_session_goes_on_after_a_power_cut(tmp_path):
    crew = Crew(tmp_path, "N1", outages=POWER_CUT).observe(0, 60)
    assert FieldBook(crew.folder).current_page().step is SessionStep.LOGGING
    now = crew.assess()
    assert not now.record.excluded
    assert (now.usable_s, now.leave_ns) == (49.5 * 60, at(310.5))  # and an epoch to lock on


@pytest.mark.parametrize("east_m", [20, 300, 9000])
def test_data_from_elsewhere_after_a_power_cut_is_not_counted(tmp_path, east_m):
    crew = Crew(tmp_path, "N1", outages=POWER_CUT, antenna_moves=(moved(35, east_m),))
    now = crew.observe(0, 60).assess()
    assert (now.outlook, str(now.headline)) == (Outlook.FAIL, "The antenna is not at N1")
    assert now.usable_spans == ((at(0), at(30)),)
    assert crew.finish().record.end_ns == at(30)


def test_an_antenna_carried_off_while_logging_is_not_counted(tmp_path):
    crew = Crew(tmp_path, "N1", antenna_moves=(moved(34, 500),)).observe(0, 60)
    ((_, last_ns),) = crew.assess().usable_spans
    assert at(32) <= last_ns < at(34)


def test_the_office_gets_no_epoch_from_where_the_antenna_went_meanwhile(tmp_path):
    moves = (moved(20, 500), moved(40, -500))
    crew = Crew(tmp_path, "N1", antenna_moves=moves).observe(0, 60).finish().sync()
    (bundle,) = find_bundles(crew.office, pytest.fail)
    epoch_ns = load_observations(bundle.observation_files)[0].epoch_ns
    assert not ((epoch_ns > at(19.9)) & (epoch_ns < at(39.9))).any()
    assert len(epoch_ns) > 70
    assert "m away. That data is not counted" in str(bundle.session.health[0])


def test_a_poor_sky_is_not_taken_for_a_move(tmp_path):
    outages = tuple((start_s, start_s + 300) for start_s in range(1200, 10_000, 1200))
    options = {"obstructions": ((0, 180, 40),), "multipath_m": 0.012, "outages": outages}
    crew = Crew(tmp_path, "N1", **options).observe(0, 180)
    assert not review_against_log(crew.folder, crew.record).excluded


def test_real_pseudoranges_in_short_runs_are_not_taken_for_a_move():
    day = real_data("baselines/kr-suwon-2008-320")
    observations, navigation = load_observations([day / "02283200.08d.gz", day / "02283200.08n.gz"])
    runs = observations.select_epochs(np.arange(len(observations.epoch_ns)) % 20 >= 10)
    assert find_absences(runs, navigation, int(runs.epoch_ns[0])) == []


def test_alarms_stay_with_the_session_when_the_raw_log_has_gone(tmp_path):
    crew = Crew(tmp_path, "N1", outages=POWER_CUT).observe(10, 60)
    log = HealthLog(crew.folder)
    log.note_alarm(Alarm.HOT, at(5))
    log.note_alarm(Alarm.UNDER_VOLTAGE, at(29))
    log.note_gap(GapCause.NOT_RUNNING, at(30), at(40))
    log.flush()
    crew.finish()
    for path in [*crew.folder.raw.iterdir(), *(crew.folder.root / "health").iterdir()]:
        path.unlink()
    low, gap = map(str, review_against_log(crew.folder, crew.record).health)
    assert "voltage is low" in low
    assert "No data for 600 s. The power was off" in gap


def test_a_start_is_dated_back_only_over_data_from_this_place(tmp_path):
    crew = Crew(tmp_path, "N1", outages=POWER_CUT, antenna_moves=(moved(35, 300),)).until(60)
    assert logged_here(crew.folder) == (at(40), at(60))
    page = crew.book.set_up("N1", equipment=Equipment())
    crew.book.add_weather(page.id, WeatherAnswers("before", False, False, False, False))
    crew.book.add_tapes(page.id, TapePair("before", 1500, 1500))
    with pytest.raises(HyokoError, match="The data logged here runs from"):
        start_earlier(crew.folder, page.id, at(20))

    record = start_earlier(crew.folder, page.id, at(45))
    assert (record.start_ns, record.entered_ns, record.backdated) == (at(45), at(60), True)


def test_a_start_is_not_dated_back_into_the_last_session(tmp_path):
    crew = Crew(tmp_path, "N1").observe(0, 20).finish().until(30)
    assert logged_here(crew.folder) == (at(20), at(30))
