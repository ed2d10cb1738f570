"""GSI's parameter file: against its calculator and jgdtrans, and as people save or damage it."""

from dataclasses import astuple
from functools import cache
from pathlib import Path

import jgdtrans
import numpy as np
import pytest

from firmware_app.practice.demo import crustal_movement
from processing.basics.errors import HyokoError
from processing.formats.grids.semi_dynamic_files import read_semi_dynamic
from tests.support import real_data

MADE_UP = crustal_movement.parameter_file().decode("cp932").replace("\r\n", "\n")
FIRST_ROW = MADE_UP.splitlines()[16]
MM_S = 1 / 31_000  # a millimetre on the ground is at least so many seconds of arc


def read(text, encoding="utf-8"):
    return read_semi_dynamic(text.encode(encoding), Path("a.par"))


@cache
def real_text():
    return real_data("japan/SemiDyna2023.par").read_text("utf-8")


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("cp932", "\r\n")])
def test_the_answer_of_gsis_calculator(encoding, line_end):
    file = read(real_text().replace("\n", line_end), encoding)
    shift = file.shift_at(36.103774791666666, 140.08785504166664)
    assert shift.latitude_s == pytest.approx(-0.0063825, abs=0.1 * MM_S)
    assert shift.longitude_s == pytest.approx(0.0151284, abs=0.1 * MM_S)
    assert shift.height_m == pytest.approx(0.096314, abs=0.0001)
    assert (file.version, file.first_day, file.last_day) == (
        "Ver.1.0.0",
        "2023-04-01",
        "2024-03-31",
    )


def test_jgdtrans_has_the_same_cover_and_the_same_corrections_both_ways():
    file, peer = read(real_text()), jgdtrans.loads(real_text(), format="SemiDynaEXE")
    inside = 0
    for place in np.random.default_rng(95).uniform((31, 129), (44, 145), (3000, 2)).tolist():
        try:
            there = peer.forward(*place)
        except jgdtrans.ParameterNotFoundError:
            assert file.shift_at(*place) is None
            continue
        inside += 1
        now = there.latitude, there.longitude
        expected = (*(3600 * np.subtract(now, place)), there.altitude)
        assert astuple(file.around([place]).shift_at(*place)) == pytest.approx(expected, abs=1e-8)
        assert astuple(file.shift_to(*now)) == pytest.approx(expected, abs=1e-7)
    assert inside > 400


def test_the_part_around_a_rough_position_serves_two_kilometres_from_it():
    file = read(MADE_UP)
    for latitude, longitude in np.random.default_rng(1).uniform(
        (36, 139.5), (36.3, 139.9), (50, 2)
    ):
        part = file.around([(latitude, longitude)])
        assert len(part.nodes) == 9
        for north, east in ((0.018, 0.023), (-0.018, -0.023)):
            place = latitude + north, longitude + east
            assert part.shift_at(*place) == file.shift_at(*place) is not None


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (MADE_UP, "utf-8-sig"),
        (MADE_UP, "utf-16"),
        (MADE_UP.replace("\n", "\r"), "cp932"),
        (MADE_UP.replace("\n", " \r\r\n") + "\x1a", "cp932"),
        (MADE_UP.rstrip(), "utf-8"),
        ("\n" + MADE_UP.replace("\n\n", "\n").replace("   ", "\t"), "utf-8"),
        (MADE_UP.replace("2026年4月1日から", "２０２６年 ４月 １日 ～ "), "cp932"),
        (MADE_UP.replace("2026年", "令和8年").replace("2027年", "令和9年"), "cp932"),
    ],
    ids=range(8),
)
def test_however_it_was_saved_it_reads_the_same(text, encoding):
    assert read(text, encoding) == read(MADE_UP)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "line 1: this is not a semi-dynamic"),
        ("PK\x03\x04\0\0", "unzipped"),
        (MADE_UP.replace("SemiDynaEXE", "PatchJGD(H)"), "PatchJGD"),
        (MADE_UP.partition(FIRST_ROW)[0], "no corrections follow"),
        (MADE_UP[:-4], "line 240: .* is cut short"),
        (MADE_UP[:-12], "line 240: .* is not a node"),
        (MADE_UP.replace(FIRST_ROW, "53396201 0.1 0.1 0.1"), "line 17: .* is not a node"),
        (MADE_UP.replace(FIRST_ROW, "53396200 0.1 nan 0.1"), "line 17: .* is not a node"),
        (MADE_UP.replace(FIRST_ROW, "53396200 0.1 0.1 96.3"), "line 17: .* more than the ground"),
        (MADE_UP + FIRST_ROW[:-1] + "19\n", "line 241: .* contradicts"),
    ],
    ids=range(10),
)
def test_another_kind_of_file_or_a_damaged_one_is_refused(text, words):
    with pytest.raises(HyokoError, match=words) as error:
        read(text)
    assert "a.par" in error.value.text.ja


def test_a_period_is_never_guessed():
    for old, new in (("適用期間", "公開"), ("3月31日", "2月31日"), ("から2027年3月31日まで", "")):
        assert read(MADE_UP.replace(old, new)).first_day == ""
