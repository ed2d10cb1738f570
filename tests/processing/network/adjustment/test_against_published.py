"""Against Ghilani's chapter 17 (as Krumm and GNU Gama work it) and DynAdjust's sample network."""

import csv
import json

import numpy as np
import pytest

from firmware_app.office.tables.adjust_command import read_stations, read_vectors
from processing.network.adjustment.least_squares import (
    Adjustment,
    Cluster,
    Vector,
    neu_rotation,
    variances_along,
)
from tests.support import hyoko, real_data


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def numbers(row, keys):
    return np.array([float(row[key]) for key in keys.split()])


@pytest.mark.parametrize("metres_off", [0.5, 300, 50_000])
def test_ghilani_from_perturbed_starting_values(tmp_path, metres_off):
    folder, random = real_data("adjustment/ghilani-ch17"), np.random.default_rng(17)
    lines = ["station,x_m,y_m,z_m,role"]
    for row in rows(folder / "stations.csv"):
        xyz_m = numbers(row, "x_m y_m z_m")
        xyz_m += random.normal(0, metres_off, 3) * (row["role"] == "free")
        lines.append(",".join([row["station"], *map(str, xyz_m), row["role"]]))
    (tmp_path / "stations.csv").write_text("\n".join(lines))

    done = hyoko("adjust", tmp_path / "stations.csv", folder / "baselines.csv", "--json")

    assert done.returncode == 0, done.stderr
    answer = json.loads(done.stdout)
    assert answer["variance_factor"] == pytest.approx(0.500536, abs=1e-4)
    assert answer["weighted_squares"] == pytest.approx(13.5145, abs=1e-3)
    assert answer["degrees_of_freedom"] == 27
    for row in rows(folder / "expected_coordinates.csv"):
        station = answer["stations"][row["station"]]
        assert station["xyz_m"] == pytest.approx(numbers(row, "x_m y_m z_m"), abs=1e-4, rel=0)
        assert station["sigma_xyz_m"] == pytest.approx(numbers(row, "sx_m sy_m sz_m"), abs=1e-5)
    for found, row in zip(
        answer["baselines"], rows(folder / "expected_residuals.csv"), strict=True
    ):
        assert found["residual_m"] == pytest.approx(numbers(row, "vx_m vy_m vz_m"), abs=1e-5)


def test_dynadjust_with_weighted_stations_and_correlated_clusters():
    folder = real_data("adjustment/dynadjust-gnss-network")
    xyz_m, held, _ = read_stations(folder / "stations.csv")
    _, clusters = read_vectors(folder / "baselines.csv", list(xyz_m))
    for cluster in json.loads((folder / "clusters.json").read_text()):
        vectors = tuple(
            Vector(m.get("from") or None, m.get("to") or m["station"], np.array(m["xyz_m"]))
            for m in cluster["members"]
        )
        clusters.append(Cluster(vectors, np.array(cluster["covariance_m2"])))

    adjusted = Adjustment(xyz_m, held, clusters)

    assert adjusted.degrees_of_freedom == 288
    assert adjusted.redundancy.sum() == pytest.approx(288)
    assert adjusted.weighted_squares == pytest.approx(336.64, abs=0.2)
    for row in rows(folder / "expected_coordinates.csv"):
        number = adjusted.stations.index(row["station"])
        at_m = adjusted.xyz_m[number]
        assert at_m == pytest.approx(numbers(row, "x_m y_m z_m"), abs=0.15e-3, rel=0)
        sigmas_m = np.sqrt(variances_along(neu_rotation(at_m), adjusted.cofactor_m2[number]))
        assert sigmas_m == pytest.approx(numbers(row, "sn_m se_m su_m"), abs=0.1e-3)
    published = sorted(rows(folder / "expected_residuals.csv"), key=lambda row: int(row["id"]))
    residuals_m, statistics = np.array([numbers(row, "v_m n_stat") for row in published]).T
    normalised = adjusted.normalised_residuals(np.eye(3)).ravel()
    assert adjusted.residual_m.ravel() == pytest.approx(residuals_m, abs=0.15e-3)
    assert normalised == pytest.approx(statistics, abs=0.05)
    assert (np.abs(normalised) > 1.96).tolist() == [row["flagged"] == "1" for row in published]
