from datetime import datetime

import numpy as np
import pytest

from processing.formats.load import load_navigation, load_observations
from processing.formats.rinex.header_text import station_id
from processing.formats.rinex.writer import (
    navigation_to_rinex,
    observations_to_rinex,
    rinex_name,
)
from processing.formats.ubx.reader import read_ubx
from processing.gnss.observations import Station
from processing.gnss.time import JST
from tests.processing.formats.samples import (
    at,
    measurement,
    measurements_of,
    navigation_file,
    rawx,
    saved,
)

STATION = Station(
    "水準点𠮷", (-3959400.631, 3385704.533, 3667523.111), "TRM59800.00     SCIS", "A1", 1.502,
    0.01, -0.02, "U-BLOX ZED-F9P", "R1", "HPG 1.32", "班A", "測量課",
)  # fmt: skip


def observed(seconds=(59.9999999, 60.996, 61.996)):
    signals = [measurement(0, 5, s, phase=-0.125, lock_ms=0, tracking=3) for s in (0, 3, 4, 7)]
    signals += [measurement(6, slot, channel=slot - 8, tracking=1) for slot in range(1, 11)]
    log = read_ubx([rawx(second, *signals) for second in seconds])
    return log.observations.with_station(**vars(STATION))


def header_of(content):
    return content.split(b"END OF HEADER")[0].splitlines()[:-1]


@pytest.mark.parametrize("seconds", [(59.9999999, 60.996), range(2500)], ids=["tags", "long"])
def test_observations_read_back_as_they_were(tmp_path, seconds):
    written = observed(seconds)
    found, _ = load_observations([saved(tmp_path, observations_to_rinex(written, program="test"))])
    assert measurements_of(found) == measurements_of(written)
    assert (found.station, found.glonass_channels) == (STATION, written.glonass_channels)
    assert np.array_equal(found.doppler_hz, written.doppler_hz)
    assert np.array_equal(found.snr_dbhz, written.snr_dbhz)


def test_the_header_is_complete_and_keeps_its_columns_whatever_is_typed():
    typed = observed().with_station(observer="長" * 30, name="1\nEND\rOF")
    lines = header_of(observations_to_rinex(typed, program="test"))
    assert {len(text) for text in lines} == {80}
    assert {text[60:].decode().strip() for text in lines} == {
        "RINEX VERSION / TYPE", "PGM / RUN BY / DATE", "MARKER NAME", "MARKER TYPE",
        "OBSERVER / AGENCY", "REC # / TYPE / VERS", "ANT # / TYPE", "APPROX POSITION XYZ",
        "ANTENNA: DELTA H/E/N", "SYS / # / OBS TYPES", "SIGNAL STRENGTH UNIT", "SYS / PHASE SHIFT",
        "GLONASS SLOT / FRQ #", "GLONASS COD/PHS/BIS", "INTERVAL", "TIME OF FIRST OBS",
        "TIME OF LAST OBS", "LEAP SECONDS", "COMMENT",
    }  # fmt: skip
    assert b"".join(lines).isascii()


def test_kanji_come_back_from_comments_unless_the_field_has_been_edited(tmp_path):
    text = observations_to_rinex(observed().with_station(observer="長" * 30), program="test")
    assert f"\n{station_id(STATION.name):60}MARKER NAME".encode() in text
    edited = text.replace(station_id(STATION.name).encode(), b"BM-7", 1)
    station = load_observations([saved(tmp_path, edited)])[0].station
    assert (station.name, station.observer) == ("BM-7", "長" * 30)


def test_an_antenna_height_that_is_not_known_is_not_written_as_zero(tmp_path):
    text = observations_to_rinex(observed().with_station(antenna_height_m=np.nan), program="test")
    assert np.isnan(load_observations([saved(tmp_path, text)])[0].station.antenna_height_m)


def test_the_date_is_the_datas_own_unless_one_is_given():
    assert b"20260329 000043 UTC" in observations_to_rinex(observed([61]), program="test")
    created = datetime(2026, 4, 1, 9, tzinfo=JST)
    assert b"20260401 000000 UTC" in observations_to_rinex(observed(), program="", created=created)


def test_ephemerides_read_back_as_they_were(tmp_path):
    written = load_navigation([saved(tmp_path, navigation_file())])
    written = type(written)(written.kepler, written.glonass, (1e-8, -2e-8, 0, 0, 9e4, 0, 0, -6e4))
    found = load_navigation([saved(tmp_path, navigation_to_rinex(written, program="test"))])
    assert found.kepler.tobytes() == written.kepler.tobytes()
    assert found.glonass.tobytes() == written.glonass.tobytes()
    assert found.klobuchar == written.klobuchar


@pytest.mark.parametrize(
    ("seconds", "ending"),
    [
        (np.arange(0, 18_001, 30) - 0.004, "20260880000_05H_30S_MO.rnx"),
        (np.arange(60, 86_460, 30), "20260880001_01D_30S_MO.rnx"),
        (np.arange(0, 100, 0.25), "20260880000_02M_04Z_MO.rnx"),
        ([0], "20260880000_00U_00U_MO.rnx"),
    ],
)
def test_long_file_names(seconds, ending):
    assert rinex_name("0214", [at(second) for second in seconds]) == f"021400JPN_R_{ending}"


def test_names_that_begin_alike_get_different_four_character_ids():
    ids = {station_id(f"{start}{n}") for start in ("BM-1", "水準点") for n in range(100)}
    assert len(ids) == 200
    assert all(len(each) == 4 and each.isascii() and each.isalnum() for each in ids)
    assert [station_id(name) for name in ("aira00jpn", "１２", "")] == ["AIRA", "0012", "SITE"]
