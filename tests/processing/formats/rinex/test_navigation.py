import re

import pytest

from processing.formats.load import load_navigation
from tests.processing.formats.samples import (
    GLONASS_VALUES,
    GPS_VALUES,
    at,
    line,
    navigation_file,
    navigation_header,
    navigation_record,
    saved,
)

ALPHA = "  0.1000D-07 -0.2000D-07  0.3000D-07  0.4000D-07"
BETA = "  0.5000D+05  0.6000D+05 -0.7000D+05  0.8000D+05"
KLOBUCHAR = (1e-8, -2e-8, 3e-8, 4e-8, 5e4, 6e4, -7e4, 8e4)


@pytest.fixture
def read(tmp_path):
    return lambda *texts: load_navigation([saved(tmp_path, t, str(n)) for n, t in enumerate(texts)])


def assert_same(found, expected):
    assert found.kepler.tobytes() == expected.kepler.tobytes()
    assert found.glonass.tobytes() == expected.glonass.tobytes()


def test_gps_and_qzss(read):
    gps, qzss = read(navigation_file()).kepler
    assert (gps["satellite"], gps["iode"], gps["sqrt_a"], gps["af0"]) == (5, 100, 5153.5, -1.25e-4)
    assert (gps["toe_ns"], gps["toc_ns"], gps["transmit_ns"]) == (at(7200), at(7200), at(-18))
    assert (qzss["satellite"], qzss["fit_interval_h"], gps["fit_interval_h"]) == (102, 2, 4)


def test_glonass_is_in_metres_and_gps_time(read):
    (glonass,) = read(navigation_file()).glonass
    assert (glonass["toe_ns"], glonass["transmit_ns"]) == (at(918), at(888))
    assert glonass["position_m"].tolist() == [10_246_500, -20_342_250, 11_499_750]
    assert glonass["velocity_m_s"].tolist() == [500, -1250, -3000]
    assert (glonass["satellite"], glonass["channel"], glonass["age_days"]) == (203, -4, 1)


def test_rinex_2_has_a_file_for_each_system(read):
    ionosphere = line("  " + ALPHA, "ION ALPHA"), line("  " + BETA, "ION BETA")
    found = read(
        navigation_header(2.11, "N: GPS NAV DATA", *ionosphere)
        + navigation_record(" 5 26  3 29  2  0  0.0", GPS_VALUES[:-1], indent=3),
        navigation_header(2.11, "G: GLONASS NAV DATA")
        + navigation_record(" 3 26  3 29  0 15  0.0", GLONASS_VALUES, indent=3),
        navigation_header(2.12, "N: GNSS NAV DATA    J: QZSS")
        + navigation_record("J 2 26  3 29  2  0  0.0", [*GPS_VALUES[:-1], 0]),
        navigation_header(2.12, "N: GNSS NAV DATA    E: Galileo")
        + navigation_record("11 26  3 29  2  0  0.0", GPS_VALUES, indent=3),
    )
    assert_same(found, read(navigation_file()))
    assert found.klobuchar == KLOBUCHAR


def test_rinex_4_gives_only_lnav_and_fdma(read):
    found = read(
        navigation_header(4.02)
        + "> EPH G05 LNAV\n" + navigation_record("G05 2026 03 29 02 00 00", GPS_VALUES)
        + "> EPH G06 CNAV\n" + navigation_record("G06 2026 03 29 02 00 00", GPS_VALUES + [0] * 4)
        + "> ION G05 LNAV\n" + navigation_record("    2026 03 29 02 00 00", KLOBUCHAR)
        + "> EPH R03 FDMA\n" + navigation_record("R03 2026 03 29 00 15 00", [*GLONASS_VALUES, 0])
        + "> EPH R04 L3OC\n" + navigation_record("R04 2026 03 29 00 15 00", GLONASS_VALUES * 2)
        + "> EPH J02 LNAV\n" + navigation_record("J02 2026 03 29 02 00 00", [*GPS_VALUES[:-1], 0])
    )  # fmt: skip
    assert_same(found, read(navigation_file()))
    assert found.klobuchar == KLOBUCHAR


def test_line_ends_and_repeats_change_nothing(read):
    text = navigation_file()
    assert_same(read(text.replace("\n", "\r\n").rstrip(), text + "\n\n"), read(text))
    assert_same(read(text.rstrip()), read(text))
    assert_same(read(text + text), read(text))


def test_a_cut_last_record_and_a_record_of_zeros_are_dropped_with_a_note(read):
    zeros = navigation_record("G06 2026 03 29 02 00 00", [0] * len(GPS_VALUES))
    for text, kept, number in (
        (navigation_file()[:-30], [5], 23),
        (navigation_file() + zeros, [5, 102], 31),
        (navigation_file() + "G07 2026", [5, 102], 31),
    ):
        found = read(text)
        assert found.kepler["satellite"].tolist() == kept
        assert f"line {number}: a damaged ephemeris" in found.notes[0]


FIFTH_LINE = "\n" + navigation_file().splitlines()[4]


@pytest.mark.parametrize(
    ("old", "new", "number"),
    [
        ("5.153500000000D+03", "5.1535OOOOOOOOD+03", 5),
        ("5.153500000000D+03", "5.153_00000000D+03", 5),
        ("5.153500000000D+03", "5.153500000000D+0\0", 5),
        ("5.153500000000D+03", "5.1535", 5),
        ("-8.000000000000D-09", "", 7),
        ("-8.000000000000D-09", "-8.000000000000D+09", 7),
        ("7.200000000000D+03", "7.200000000000D+04", 3),
        ("G05 2026 03", "G05 2026 13", 3),
        ("G05 2026", "#05 2026", 3),
        ("G05 2026", "    2026", 3),
        (FIFTH_LINE, "", 3),
        (FIFTH_LINE, FIFTH_LINE * 2, 3),
    ],
    ids=range(12),
)
def test_a_damaged_record_costs_only_itself(read, old, new, number):
    found = read(navigation_file().replace(old, new, 1))
    assert (found.kepler["satellite"].tolist(), len(found.glonass)) == ([102], 1)
    (note,) = found.notes
    assert f"line {number}: a damaged ephemeris" in note and "放送暦" in note.text.ja


def test_a_record_that_has_lost_its_first_line_spares_the_one_before(read):
    lines = navigation_file().splitlines(keepends=True)
    found = read("".join(lines[:10] + lines[11:]))
    assert_same(found, read(navigation_file()))
    assert "line 11: a damaged" in found.notes[0]


@pytest.mark.parametrize(
    "write",
    [
        lambda text: re.sub(r"D([-+])", r"E\g<1>0", text),
        lambda text: re.sub(r"\dD([-+])", r"e\g<1>0", text),
        lambda text: text.replace("\n    ", "\n   "),
        lambda text: text.replace("\n    ", "\n     ").replace("\n", "   \n"),
        lambda text: text.replace("\nE11", "\n   \n\nE11"),
    ],
    ids=["wider", "three-digit exponents", "shifted left", "shifted right", "blank lines"],
)
def test_numbers_in_other_columns_are_read_whole(read, write):
    header, label, body = navigation_file().partition("END OF HEADER")
    found = read(header + label + write(body))
    assert_same(found, read(navigation_file()))
    assert found.notes == ()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (" 2.412000000000D+03", "*" * 19, "no orbit depends on"),
        ("END OF HEADER", "", "END OF HEADER is missing"),
        (" " * 60 + "END", line("GPSA" + ALPHA, "IONOSPHERIC CORR") + "END", "ionos"),
    ],
    ids=["week", "last label", "half an ionosphere"],
)
def test_what_can_be_done_without_is_noted(read, old, new, words):
    found = read(navigation_file().replace(old, new, 1))
    assert_same(found, read(navigation_file()))
    assert words in found.notes[0] and found.klobuchar is None


@pytest.mark.parametrize(("old", "new"), [("VERSION / TYPE", ""), ("2.12", "x")])
def test_records_after_a_damaged_second_header_are_of_no_known_system(read, old, new):
    gps, galileo = (
        navigation_header(2.12, kind)
        + navigation_record(f"{number:2} 26  3 29  2  0  0.0", GPS_VALUES, indent=3)
        for kind, number in (("N: GPS NAV DATA", 7), ("E: Galileo NAV DATA", 5))
    )
    found = read(gps + galileo.replace(old, new))
    assert 5 not in found.kepler["satellite"] and "this header is damaged" in found.notes[0]


def test_a_file_of_other_systems_says_that_it_gives_nothing(read):
    galileo = navigation_header(3.04) + navigation_record("E11 2026 03 29 02 00 00", GPS_VALUES)
    assert "no usable ephemeris" in read(galileo).notes[0]
