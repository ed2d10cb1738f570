import pytest

from processing.basics.errors import HyokoError
from processing.gnss.time import SECOND_NS, WEEK_NS, parse_time, to_iso, to_jst


def test_week_2048_began_at_the_second_rollover():
    assert parse_time("2019-04-07T00:00:00") == 2048 * WEEK_NS


@pytest.mark.parametrize(
    ("day", "leap_s"), [("2008-11-15", 14), ("2016-12-31", 17), ("2017-01-01", 18)]
)
def test_an_offset_means_civil_time(day, leap_s):
    civil_ns = parse_time(f"{day}T09:00:00+09:00")
    assert civil_ns - parse_time(day) == leap_s * SECOND_NS
    assert to_jst(civil_ns).isoformat() == f"{day}T09:00:00+09:00"


def test_full_width_digits_and_tags_that_miss_the_second():
    assert to_iso(parse_time("２０２６-04-01 00:00:29.991")) == "2026-04-01T00:00:30"


@pytest.mark.parametrize("text", ["", "noon", "1970-01-01", "0001-01-01T00:00+09:00"])
def test_what_is_no_time_is_named(text):
    with pytest.raises(HyokoError, match="is not a time"):
        parse_time(text)
