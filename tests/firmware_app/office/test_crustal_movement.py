"""A simulated job in Miyagi, whose ground jgdtrans has moved by GSI's real file of 2023."""

import math
import re
from itertools import combinations

import jgdtrans
import pytest

from drivers.simulator.antenna import antex
from drivers.simulator.generate import generate
from drivers.simulator.scenario import Scenario, Site
from firmware_app.office.compute import compute_job
from firmware_app.office.importing.receiver_files import import_files
from firmware_app.office.tables.field_notes import FieldNotes
from firmware_app.office.tables.job_folder import open_job
from processing.formats.rinex.writer import navigation_to_rinex, observations_to_rinex
from processing.gnss.geodesy import to_xyz
from processing.gnss.geoid import geoid_of
from processing.gnss.time import parse_time
from tests.support import real_data

SCENARIO, DURATION_S = Scenario(start_ns=parse_time("2023-10-02T00:00:00")), 18_000
# Latitude, longitude and 標高 in 元期.
KNOWN = {
    "9001": (38.44, 141.05, 21.504),
    "9002": (38.42, 141.43, 64.218),
    "9003": (38.70, 141.27, 38.977),
}
NEW = {"N1": (38.50, 141.19, 12.345), "N2": (38.51, 141.31, 47.89)}
SETTINGS = """\
version = 1
title = "宮城"
rules = "準則2025"
semi_dynamic = "SemiDyna2023.par"
zone = 10
datum = "測地成果2024"
antennas = "simulated.atx"
[[exception]]
check = "check_survey_rate"
reason = "試験では1日だけ観測する。"
"""


def original(latitude_deg, longitude_deg, height_m):
    geoid_m = geoid_of("測地成果2024").height_m(latitude_deg, longitude_deg)
    return latitude_deg, longitude_deg, height_m + geoid_m


def write_job(job, parameters):
    job.mkdir()
    (job / "job.toml").write_text(SETTINGS, "utf-8")
    (job / "simulated.atx").write_text(antex())
    (job / "SemiDyna2023.par").write_bytes(parameters.encode("cp932"))
    rows = [f"{name},geonet,{lat}°,{lon}°,{height}" for name, (lat, lon, height) in KNOWN.items()]
    rows += [f"{name},new,{lat + 0.003}°,{lon - 0.003}°,30" for name, (lat, lon, _) in NEW.items()]
    (job / "points.csv").write_text("\n".join(["id,kind,lat,lon,height_m", *rows]), "utf-8")
    (job / "baselines.csv").write_text("from,to\n9001,N1\n9003,N1\n9002,N2\n9003,N2\nN1,N2\n")


def observe(job, name, place):
    station = {"kind": "geonet", "antenna_height_m": 0.0, "mark_above_ground_m": 5.0}
    site = Site.at(name, *place, with_glonass=False, **station if name in KNOWN else {})
    path = job.parent / f"{name}.rnx"
    path.write_bytes(observations_to_rinex(generate(SCENARIO, site, DURATION_S), program="test"))
    taped = FieldNotes(before_mm=(1500, 1500), after_mm=(1500, 1500), bad_weather=())
    import_files(open_job(job), [path], None if name in KNOWN else taped)


@pytest.mark.long
def test_the_heights_of_the_original_epoch_are_recovered_only_with_the_correction(tmp_path):
    parameters, job = real_data("japan/SemiDyna2023.par").read_text("utf-8"), tmp_path / "job"
    peer = jgdtrans.loads(parameters, format="SemiDynaEXE")
    then = {name: original(*mark) for name, mark in (KNOWN | NEW).items()}
    now = {name: tuple(peer.forward(*place)) for name, place in then.items()}
    for pair in combinations(KNOWN, 2):
        before_m, after_m = (math.dist(*(to_xyz(*at[end]) for end in pair)) for at in (then, now))
        assert abs(after_m - before_m) > 0.030
    write_job(job, parameters)
    for name, place in now.items():
        observe(job, name, place)
    navigation = navigation_to_rinex(SCENARIO.navigation(DURATION_S), program="test")
    (tmp_path / "brdc.rnx").write_bytes(navigation)
    import_files(open_job(job), [tmp_path / "brdc.rnx"])

    def errors_m(result):
        return [point.height_m - NEW[point.id][2] for point in result.points if not point.known]

    result = compute_job(job)
    assert [check for check in result.checks if not check.verdict.acceptable] == []
    assert errors_m(result) == pytest.approx([0, 0], abs=0.015)

    zeroed = re.sub(r"(?m)^(\d{8}) .*", r"\1   0.00000   0.00000   0.00000", parameters)
    (job / "SemiDyna2023.par").write_text(zeroed, "utf-8")
    result = compute_job(job)
    assert "slope_residual" in {c.subject for c in result.checks if not c.verdict.acceptable}
    assert min(errors_m(result)) > 0.015
