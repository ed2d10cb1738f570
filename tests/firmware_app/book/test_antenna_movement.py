"""Dating a start back over minutes in which the antenna stood off the mark."""

import pytest

from firmware_app.book.antenna_movement import find_last_movement
from firmware_app.book.log_review import review_against_log
from firmware_app.onsite.entry.start_and_end import start_earlier
from processing.basics.errors import HyokoError
from processing.formats.load import load_observations
from processing.gnss.time import HOUR_NS
from processing.session.record import Equipment, TapePair, WeatherAnswers
from tests.firmware_app.onsite.simulated_day import Crew, at
from tests.support import real_data

LOST_LOCK = {"outages": ((330, 380),)}


def moved(east_m):
    return {"antenna_moves": ((0, (east_m, 0.0, 0.0)), (345, (-east_m, 0.0, 0.0)))}


def ready(tmp_path, **faults):
    crew = Crew(tmp_path, "N1", **faults).until(20)
    page = crew.book.set_up("N1", equipment=Equipment()).id
    crew.book.add_weather(page, WeatherAnswers("before", False, False, False, False))
    crew.book.add_tapes(page, TapePair("before", 1500, 1500))
    return crew, page


@pytest.mark.parametrize("faults", [moved(2.0), moved(0.4), moved(2.0) | LOST_LOCK])
def test_minutes_off_the_mark_are_neither_offered_nor_taken_nor_counted(tmp_path, faults):
    crew, page = ready(tmp_path, **faults)
    with pytest.raises(HyokoError, match="The data logged here runs from"):
        start_earlier(crew.folder, page, at(0))
    record = start_earlier(crew.folder, page)
    assert at(5.5) < record.start_ns <= at(7)

    crew.book.correct_times(page, record.name, at(0), None, reason="it was there")
    ((first_ns, last_ns),) = review_against_log(crew.folder, crew.record).excluded
    assert first_ns <= at(0) and at(5) < last_ns < at(7)


@pytest.mark.parametrize(("typed", "minute"), [(None, 7), (at(0), 0)])
def test_only_the_crews_word_reaches_back_over_a_loss_of_lock(tmp_path, typed, minute):
    crew, page = ready(tmp_path, **LOST_LOCK)
    assert start_earlier(crew.folder, page, typed).start_ns == at(minute)


def test_an_antenna_that_stood_still_counts_from_its_first_epoch(tmp_path):
    crew, page = ready(tmp_path)
    assert start_earlier(crew.folder, page).start_ns == at(0)


@pytest.mark.parametrize("name", ["02283200.08d.gz", "02303200.08o.gz"])
def test_a_real_station_is_never_seen_to_move(name):
    day = real_data("baselines/kr-suwon-2008-320")
    observations, navigation = load_observations(
        [day / name, day / "02283200.08n.gz"], interval_s=30
    )
    assert (
        find_last_movement(observations, navigation, observations.epoch_ns[-1] + HOUR_NS).moved_ns
        == 0
    )
