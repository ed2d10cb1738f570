import pytest

from processing.basics.errors import HyokoError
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


def test_a_cut_last_record_and_a_record_of_zeros_are_dropped(read):
    assert read(navigation_file()[:-30]).kepler["satellite"].tolist() == [5]
    zeros = navigation_record("G06 2026 03 29 02 00 00", [0] * len(GPS_VALUES))
    assert read(navigation_file() + zeros).kepler["satellite"].tolist() == [5, 102]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "5.153500000000D+03",
            "5.1535OOOOOOOOD+03",
            "line 5: '5.1535OOOOOOOOE.03' is not a usable",
        ),
        ("G05 2026 03", "G05 2026 13", "line 3: .* is not a satellite and date"),
        ("\n     9.8", "     9.8", "line 3: a record lacks lines"),
    ],
)
def test_damage_is_named(read, old, new, message):
    with pytest.raises(HyokoError, match=message):
        read(navigation_file().replace(old, new, 1))
