import gzip
import math
from pathlib import Path

import japan_geoid
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.basics.errors import HyokoError
from processing.formats.grids import geoid_files
from processing.formats.grids.geoid_files import load_grid, read_grid
from processing.gnss.geoid import geoid_from
from tests.processing.formats.test_load import zipped

HEIGHTS_M = np.random.default_rng(2).uniform(30, 40, (61, 41)).round(4)  # 35-36°N, 139-140°E


def body(heights_m):
    return "\n".join(" ".join(f"{h:9.4f}" for h in row) for row in heights_m) + "\n"


def asc(heights_m=HEIGHTS_M):
    return (" 35.00000 139.00000 0.016667 0.025000 61 41 1 ver9.9\n" + body(heights_m)).encode()


def isg(
    bounds=("35°00'00\"", "36°00'00\"", "139°00'00\"", "140°00'00\"", "0°01'00\"", "0°01'30\""),
):
    keys = ("lat min", "lat max", "lon min", "lon max", "delta lat", "delta lon")
    lines = [
        "Made up for a test",
        "begin_of_head ==========",
        "model name     : TEST",
        "data format    : grid",
        "data ordering  : N-to-S, W-to-E",
        *(f"{key:15}=  {value}" for key, value in zip(keys, bounds, strict=True)),
        "nrows          =  61\nncols          =  41\nnodata         =  -9999.0000",
        "end_of_head ============",
    ]
    return ("\n".join(lines) + "\n" + body(HEIGHTS_M[::-1])).encode()


CELL_EDGES = ("34.9916667", "36.0083333", "138.9875", "140.0125", "0.016667", "0.025")


@pytest.mark.parametrize(
    "content",
    [asc(), asc().replace(b"\n", b"\r\n"), isg(), isg().decode().encode("cp932"), isg(CELL_EDGES)],
    ids=["asc", "crlf", "isg", "shift-jis", "cell-edges"],
)
def test_heights_equal_japan_geoids_interpolation(content):
    peer = japan_geoid.GsiGeoid.from_ascii(asc().decode())
    grid = read_grid(content, Path("g"))
    for latitude, longitude in np.random.default_rng(3).random((50, 2)) + np.array([35, 139]):
        expected_m = peer.get_height(longitude, latitude)
        assert grid.height_or_nan_m(latitude, longitude) == pytest.approx(expected_m, abs=1e-4)


def test_empty_nodes_and_the_outside_have_no_height():
    holed_m = HEIGHTS_M.copy()
    holed_m[1, 1] = 999
    grid = read_grid(asc(holed_m), Path("g.asc"))
    assert grid.height_or_nan_m(35, 139) == HEIGHTS_M[0, 0]
    assert grid.height_or_nan_m(36, 140) == HEIGHTS_M[-1, -1]
    for place in ((35.01, 139.01), (34.999, 139.5), (35.5, 140.001)):
        assert math.isnan(grid.height_or_nan_m(*place))


def test_several_grids_are_added():
    geoid = geoid_from([read_grid(asc(), Path("a.asc")), read_grid(isg(), Path("b.isg"))])
    assert geoid.name == "a.asc ver9.9 + b.isg (TEST)"
    assert geoid.height_m(35, 139) == 2 * HEIGHTS_M[0, 0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (asc()[:-500], "values for 61 rows of 41"),
        (b"", "line 1"),
        (isg().replace(b"nrows", b"rows"), "no 'nrows'"),
        (isg().replace(b"N-to-S", b"S-to-N"), "data ordering"),
        (isg().replace(b"36\xc2", b"37\xc2"), "lat bounds"),
        (isg().replace(b"W-to-E", b"E-to-W"), "data ordering"),
        (isg(("35,0", *CELL_EDGES[1:])), "cannot be read"),
    ],
    ids=range(7),
)
def test_a_damaged_grid_is_refused(content, cause):
    with pytest.raises(HyokoError, match=cause):
        read_grid(content, Path("g"))


@pytest.mark.parametrize("written", ["35.1O00", "-35.1000", "38.1000", "3510.00", "-9999.0", "3\0"])
def test_a_damaged_node_is_refused_only_for_a_point_that_needs_it(written):
    heights_m = 35 + np.add.outer(np.arange(61), np.arange(41)) / 10
    heights_m[1, 1] = 77
    grid = read_grid(asc(heights_m).replace(b"77.0000", written.encode()), Path("g.asc"))
    assert grid.height_or_nan_m(35.5, 139.5) == 40 and grid.height_or_nan_m(35, 139.025) == 35.1
    with pytest.raises(HyokoError, match=r"damaged at latitude 35.0167, longitude 139.0250"):
        grid.height_or_nan_m(35.01, 139.01)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(isg()),
        zipped(**{"doc/readme.txt": "説明", "program/g.asc": asc()}),
        isg().decode().encode("utf-16"),
        asc().replace(b"\n", b"\r"),
        isg().replace(b"nodata", b"remark"),
    ],
    ids=["gz", "GSI's zip", "UTF-16", "CR", "no nodata"],
)
def test_a_grid_as_people_keep_it_reads_the_same(tmp_path, content):
    (tmp_path / "g").write_bytes(content)
    assert np.array_equal(load_grid(tmp_path / "g").heights_m, HEIGHTS_M)


def test_the_size_limit(tmp_path):
    with (tmp_path / "g.isg").open("wb") as file:
        file.truncate(geoid_files.MOST_BYTES + 1)
    with pytest.raises(HyokoError, match="200 MB"):
        load_grid(tmp_path / "g.isg")


@given(st.booleans(), st.integers(0, 450), st.integers(0, 9), st.binary(max_size=6))
def test_any_damage_gives_a_grid_or_a_message(is_isg, at, removed, added):
    content = isg() if is_isg else asc()
    try:
        grid = read_grid(content[:at] + added + content[at + removed :], Path("g"))
    except HyokoError as error:
        assert str(error).startswith("g: ")
    else:
        assert isinstance(grid.height_or_nan_m(35.5, 139.5), float)
