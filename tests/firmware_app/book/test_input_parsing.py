from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_app.book import input_parsing
from processing.basics.errors import HyokoError
from processing.gnss.time import parse_time

NOON_NS = parse_time("2026-04-01T12:00:00+09:00")


@pytest.mark.parametrize(
    "typed",
    [
        "1.523", "1523", "1,523", "１．５２３", "１５２３", "１，５２３", "1。523", "1、523",
        "1.523m", "1.523 M", "1523 mm", "1,523mm", "１５２３㎜", "1 523", "\u30001.523 ",
    ],
)  # fmt: skip
def test_every_way_of_typing_a_height(typed):
    assert input_parsing.parse_height_mm(typed) == 1523


@pytest.mark.parametrize(
    ("typed", "why"),
    [
        ("1.52", "millimetre"), ("1.5234", "millimetre"), ("152.3", "millimetre"),
        ("1.523mm", "millimetre"), ("2m", "millimetre"), ("1523.5", "millimetre"),
        ("15230", "15.230 m is no antenna height"), ("15.230", "no antenna height"),
        ("2", "0.002 m is no antenna height"), ("-1.523", "no antenna height"),
        ("", "1.523 or 1523"), ("nan", "1.523 or 1523"), ("1e3", "1.523 or 1523"),
        ("1.5.23", "1.523 or 1523"), ("152cm", "1.523 or 1523"),
    ],
)  # fmt: skip
def test_what_may_be_a_slip_is_refused(typed, why):
    with pytest.raises(HyokoError, match=why):
        input_parsing.parse_height_mm(typed)


def test_a_possible_but_unusual_height_gets_a_caution():
    assert input_parsing.height_warning(input_parsing.parse_height_mm("152"))
    assert not input_parsing.height_warning(1523)


@pytest.mark.parametrize("typed", ["-0.812", "−0.812", "ー０。８１２", "-812", "-.812", "－８１２"])
def test_a_rise_keeps_its_sign(typed):
    assert input_parsing.parse_rise_mm(typed) == -812


@pytest.mark.parametrize(
    "typed",
    ["9:05", "0905", "905", "９：０５", "9時05分", "4/1 9:05", "2026-04-01 09:05:00", "4月1日9:05"],
)
def test_times_are_japanese(typed):
    assert input_parsing.parse_clock_ns(typed, NOON_NS) == parse_time("2026-04-01T09:05:00+09:00")


def test_a_time_without_a_date_is_the_nearest():
    after_midnight_ns = parse_time("2026-04-01T00:30:00+09:00")
    assert input_parsing.parse_clock_ns("23:50", after_midnight_ns) == parse_time(
        "2026-03-31T23:50+09:00"
    )


@given(st.text("0123456789０１.,。-:/ m時", max_size=20) | st.text(max_size=20))
def test_nothing_typed_gives_a_traceback(typed):
    for parse in (
        input_parsing.parse_height_mm,
        input_parsing.parse_rise_mm,
        input_parsing.parse_distance_m,
    ):
        with suppress(HyokoError):
            assert abs(parse(typed)) <= 200_000
    with suppress(HyokoError):
        time_ns = input_parsing.parse_clock_ns(typed, NOON_NS)
        assert input_parsing.parse_clock_ns(input_parsing.date_text(time_ns), 0) == time_ns
