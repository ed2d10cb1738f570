"""The continuous stretch of the 準則, just inside and just outside its longest break."""

import pytest

from processing.baseline.usable_time import counted_stretch, longest_stretch
from processing.gnss.time import SECOND_NS
from processing.rules.limits import JUNSOKU_2025, MANUAL_2017


def spans(*minutes):
    times_ns = [round(60 * minute) * SECOND_NS for minute in minutes]
    return tuple(zip(times_ns[::2], times_ns[1::2], strict=True))


def test_a_break_of_five_minutes_joins_and_a_longer_one_divides():
    assert longest_stretch(spans(0, 20, 25, 100), JUNSOKU_2025) == spans(0, 20, 25, 100)
    assert longest_stretch(spans(0, 20, 25.5, 100), JUNSOKU_2025) == spans(25.5, 100)
    assert longest_stretch(spans(0, 20, 90, 100), MANUAL_2017) == spans(0, 20, 90, 100)
    assert longest_stretch((), JUNSOKU_2025) == ()


@pytest.mark.parametrize(
    ("logged", "now", "counted"),
    [
        ((0, 200, 210, 220), 220, (210, 220)),  # the longer stretch cannot grow
        ((0, 300, 310, 320), 320, (0, 300)),  # and need not
        ((0, 200), 205, (0, 200)),
        ((0, 200), 205.5, ()),  # the break is too long already
    ],
)
def test_the_time_counts_in_the_stretch_that_can_become_a_session(logged, now, counted):
    now_ns = spans(0, now)[0][1]
    assert counted_stretch(spans(*logged), now_ns, JUNSOKU_2025) == spans(*counted)
