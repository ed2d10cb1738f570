"""The seven real stations of fr-paris-2023 as one job, against their published positions.

The geoid is made up. No mesh code reaches 2° east, so the correction of zero comes from no file.
"""

from functools import cache
from itertools import product

import pytest

from firmware_app.office.compute import compute_job
from firmware_app.office.importing.receiver_files import import_files
from firmware_app.office.tables import edition
from firmware_app.office.tables.field_notes import FieldNotes
from firmware_app.office.tables.job_folder import open_job
from processing.formats.load import load_observations
from processing.gnss.geodesy import to_geodetic
from processing.gnss.semi_dynamic import SemiDynamic, node_key
from processing.rules.limits import EDITIONS
from tests.support import real_data

pytestmark = pytest.mark.long

KNOWN, NEW = ("BRET", "MELN", "MLVL", "SIRT"), ("IGNF", "VITY", "PANA")
LEGS = "BRET,VITY MELN,VITY SIRT,VITY MLVL,IGNF SIRT,IGNF IGNF,VITY PANA,IGNF PANA,SIRT PANA,MLVL"
# Permanent stations were not sited for this, and stand on one set-up, in no plane zone of Japan.
CLAIMS = ("baseline_length", "new_point_inside", "check_survey_rate")
NODES = {node_key(*node): (0.0, 0.0, 0.0) for node in product(range(1160, 1180), range(30, 50))}
ZERO = SemiDynamic("zero.par", "", "2023-04-01", "2024-03-31", NODES)


def data(name):
    return real_data(f"baselines/fr-paris-2023/{name}")


def observation_file(station):
    return data(f"{station.lower()}313z.23o.gz")


def geoid_m(latitude_deg, longitude_deg):
    return 44 + 2 * (latitude_deg - 48) - longitude_deg


@cache
def header(station):
    return load_observations([observation_file(station)], interval_s=3600)[0].station


def published(station):
    latitude_deg, longitude_deg, height_m = to_geodetic(header(station).position_xyz_m)
    return latitude_deg, longitude_deg, height_m - geoid_m(latitude_deg, longitude_deg)


def write_settings(folder, rules):
    (folder / "job.toml").write_text(
        f'version = 1\ntitle = "Paris"\nrules = "{rules}"\nzone = 1\ndatum = 2024\n'
        f"geoid = 'made-up.asc'\nantennas = '{data('antennas.atx')}'\n"
        + 'semi_dynamic = "zero.par"\n' * EDITIONS[rules].semi_dynamic
        + "".join(
            f'[[exception]]\ncheck = "{name}"\nreason = "As they stand"\n' for name in CLAIMS
        ),
        "utf-8",
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paris")
    write_settings(folder, next(iter(EDITIONS)))
    (folder / "zero.par").touch()
    nodes = " ".join(str(geoid_m(*node)) for node in product((48, 49), (2, 3)))
    (folder / "made-up.asc").write_text(f"48 2 1 1 2 2 1 test\n{nodes}\n")
    rows = ["id,kind,latitude,longitude,height_m,levelled"]
    rows += ["{},geonet,{:.10f}°,{:.10f}°,{:.3f},yes".format(n, *published(n)) for n in KNOWN]
    rows += ["{},new,{:.3f}°,{:.3f}°,{:.0f},".format(n, *published(n)) for n in NEW]
    (folder / "points.csv").write_text("\n".join(rows), "utf-8")
    (folder / "baselines.csv").write_text("\n".join(["from,to", *LEGS.split()]))
    opened = open_job(folder)
    import_files(opened, [*map(observation_file, KNOWN), data("bret313z.23n.gz")])
    for station in NEW:
        pair_mm = (round(1000 * header(station).antenna_height_m),) * 2
        typed = FieldNotes(before_mm=pair_mm, after_mm=pair_mm, bad_weather=(), inspected=True)
        import_files(opened, [observation_file(station)], typed)
    return folder


@pytest.mark.parametrize("rules", EDITIONS)
def test_ignf_and_vity_come_within_20_mm_of_their_published_heights(folder, rules, monkeypatch):
    monkeypatch.setattr(edition, "load_semi_dynamic", lambda _: ZERO)
    write_settings(folder, rules)

    result = compute_job(folder)

    heights_m = {point.id: point.height_m for point in result.points}
    for station in ("IGNF", "VITY"):
        assert heights_m[station] == pytest.approx(published(station)[2], abs=0.020)
    assert [each.fixed for each in result.baselines] == [True] * 9
    assert [check for check in result.checks if not check.verdict.acceptable] == []
    assert result.suspected == ()
    assert result.rules == EDITIONS[rules].name
