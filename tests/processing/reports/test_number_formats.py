from datetime import date

import pytest

from processing.basics.text import NO_TEXT
from processing.gnss.time import parse_time
from processing.reports import number_formats
from processing.rules.check import Rule


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (12.3445, 3, "12.345"),
        (-12.3445, 3, "-12.345"),
        (0.25, 1, "0.3"),
        (2.5, 0, "3"),
        (-0.0004, 3, "0.000"),
        (None, 3, "―"),
        (float("nan"), 3, "―"),
    ],
)
def test_a_half_goes_away_from_zero(value, digits, text):
    assert number_formats.fixed(value, digits) == text


def test_a_difference_has_a_sign_unless_it_is_zero():
    assert [number_formats.fixed(v, 0, signed=True) for v in (1.5, -0.4, -1.5)] == ["+2", "0", "-2"]


def test_angles_are_written_to_a_ten_thousandth_of_a_second():
    angle_deg = 140 + 3 / 60 + 4.8059 / 3600
    assert number_formats.dms(angle_deg) == "140°03′04.8059″"
    assert number_formats.packed_dms(angle_deg) == "140.03048059"
    assert number_formats.dms(-0.5, 0) == "-0°30′00″"


def test_rounded_seconds_carry_into_the_degrees():
    assert number_formats.dms(36 - 0.00004 / 3600) == "36°00′00.0000″"


@pytest.mark.parametrize(
    ("day", "written", "year"),
    [
        (date(2026, 3, 31), "令和8年3月31日", "令和7年度"),
        (date(2026, 4, 1), "令和8年4月1日", "令和8年度"),
        (date(2020, 1, 5), "令和2年1月5日", "令和元年度"),
        (date(2019, 5, 1), "令和元年5月1日", "令和元年度"),
        (date(2019, 3, 30), "平成31年3月30日", "平成30年度"),
    ],
)
def test_the_japanese_calendar(day, written, year):
    assert (number_formats.japanese_date(day), number_formats.fiscal_year(day)) == (written, year)


def test_times_are_japanese_civil_time():
    assert number_formats.clock(parse_time("2026-04-01T00:00:17.998")) == "2026-04-01 09:00:00"


def test_a_second_short_of_five_hours_does_not_read_as_five():
    check = Rule("13.2.1", "time", NO_TEXT, unit="s").at_least(17_999, 18_000)
    assert number_formats.value_text(check) == "4時間59分"
    assert number_formats.limit_text(check) == "5時間00分以上"
    assert number_formats.article(check.article) == "13条2項1号"


@pytest.mark.parametrize(
    "typed",
    [
        "2019-05-07",
        "2019/5/7",
        "20190507",
        "２０１９年５月７日",
        "令和元年 5月 7日",
        "r1.5.7",
        "㋿1年5月7日",
        "43592",
        "43,592.0",
        "2019/5/7 0:00",
    ],
)
def test_a_date_is_read_as_people_type_it(typed):
    assert number_formats.date_text(typed) == "令和元年5月7日"


@pytest.mark.parametrize(
    "typed", ["", "5/7/2019", "19/5/7", "2019/2/30", "2019/5/1 7", "令和8年4月"]
)
def test_what_names_no_one_day_stays_as_typed(typed):
    assert number_formats.date_text(typed) == typed
