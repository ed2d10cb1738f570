import json

import openpyxl
import pytest

from tests.support import assert_refused, hyoko

STATIONS = """station,x_m,y_m,z_m,role,cxx_m2,cxy_m2,cxz_m2,cyy_m2,cyz_m2,czz_m2
01,-3959000,3350000,3699000,fixed
02,,,,free
"""
BASELINES = """id,from,to,dx_m,dy_m,dz_m,cxx_m2,cxy_m2,cxz_m2,cyy_m2,cyz_m2,czz_m2
a,1,2,1000.000,2000,3000,1e-4,0,0,1e-4,0,1e-4
b,2,1,-1000.050,-2000,-3000,4e-4,0,0,4e-4,0,4e-4
"""
OFF_EARTH = "s.csv, line 2: 01 is not on the earth"


def adjust(folder, stations=STATIONS, baselines=BASELINES, *options):
    (folder / "s.csv").write_text(stations)
    (folder / "b.csv").write_text(baselines)
    return hyoko("adjust", folder / "s.csv", folder / "b.csv", *options)


def test_two_observations_give_their_weighted_mean(tmp_path):
    answer = json.loads(adjust(tmp_path, STATIONS, BASELINES, "--json").stdout)
    expected_m = [-3957999.990, 3352000, 3702000]
    assert answer["stations"]["02"]["xyz_m"] == pytest.approx(expected_m, abs=1e-6, rel=0)
    assert answer["variance_factor"] == pytest.approx(5 / 3)
    assert "Variance factor 1.6667 on 3 degrees" in adjust(tmp_path).stdout


def test_a_station_with_a_covariance_is_weighted(tmp_path):
    stations = STATIONS.replace("fixed", "free,1,0,0,1,0,1")
    answer = json.loads(adjust(tmp_path, stations, BASELINES, "--json").stdout)
    assert answer["stations"]["01"]["sigma_xyz_m"] == pytest.approx([(5 / 3) ** 0.5] * 3)


def test_a_hidden_vector_is_used_with_a_note(tmp_path):
    adjust(tmp_path)
    book = openpyxl.Workbook()
    for line in BASELINES.splitlines():
        book.active.append(line.split(","))
    book.active.row_dimensions[3].hidden = True
    book.save(tmp_path / "b.xlsx")
    done = hyoko("adjust", tmp_path / "s.csv", tmp_path / "b.xlsx", "--json")
    answer = json.loads(done.stdout)
    assert len(answer["baselines"]) == 2
    assert "line 3: the row is hidden" in answer["notes"][0] and answer["notes"][0] in done.stderr


@pytest.mark.parametrize(
    ("stations", "baselines", "words"),
    [
        (STATIONS + "2,,,,free", BASELINES, "s.csv, line 4: the station 2 is a duplicate"),
        (STATIONS + "03,,,,free", BASELINES, "disconnected, and no fixed station holds 03"),
        (STATIONS.replace("fixed", "free"), BASELINES, "No fixed station"),
        (STATIONS, BASELINES.replace("b,2", "b,9"), "b.csv, line 3: from is '9'"),
        (STATIONS, BASELINES.replace("4e-4", "0.00"), "line 3: its covariance is not positive"),
        (STATIONS.replace("-3959000,3350000,3699000", "-35363,-5992,25"), BASELINES, OFF_EARTH),
        (STATIONS.replace("3699000,fixed", "3669000,free,1,0,0,1,0,1"), BASELINES, OFF_EARTH),
        (STATIONS, BASELINES.replace("3000", "300000"), "put 02 at an ellipsoidal height of"),
        (STATIONS, BASELINES.replace("3000", "30000000"), "line 2: the vector is 30,000 km long"),
        (STATIONS, BASELINES.replace("a,1", "1月2日,1"), "line 2: cell A2 (id) is 1月2日"),
    ],
    ids=range(10),
)
def test_bad_input_is_named(tmp_path, stations, baselines, words):
    assert_refused(adjust(tmp_path, stations, baselines), words)
