"""A job made of the seven real stations of kr-suwon-2008-320, with all 21 baselines.

The geoid is made up. So are the known heights: they come from RTKLIB's vectors in cases.csv.
"""

import csv
from itertools import combinations

import numpy as np

from firmware_app.office.importing.receiver_files import import_files
from firmware_app.office.tables.field_notes import FieldNotes
from firmware_app.office.tables.job_folder import open_job
from processing.formats.load import load_observations
from processing.gnss.geodesy import to_geodetic
from tests.support import real_data

KINDS = {
    "suwn": "geonet", "0221": "benchmark", "0228": "benchmark", "0291": "benchmark",
    "0001": "new", "0230": "new", "0231": "new",
}  # fmt: skip


def observation_file(station):
    return next(real_data("baselines/kr-suwon-2008-320").glob(f"{station}3200.08[od].gz"))


def geoid_m(latitude_deg, longitude_deg):
    return 23 + 2 * (latitude_deg - 37) + (longitude_deg - 127)


def reference_places():
    """Latitude, longitude and 標高 by station, as RTKLIB carries them through station 0221."""
    xyz_m = {}
    with real_data("baselines/cases.csv").open() as file:
        for case, *cells in csv.reader(file):
            if case.startswith("kr-") and "-0221-" in case:
                base_m, vector_m = (np.array(cell.split(), dtype=float) for cell in cells[4:6])
                _, base, rover, _ = case.split("-")
                base_m = xyz_m.setdefault(base, base_m)
                xyz_m[rover] = base_m + vector_m
    places = {station: to_geodetic(at_m) for station, at_m in xyz_m.items()}
    return {name: (lat, lon, h - geoid_m(lat, lon)) for name, (lat, lon, h) in places.items()}


def write_job(folder):
    folder.mkdir(exist_ok=True)
    nodes = " ".join(str(geoid_m(lat, lon)) for lat in (37, 38) for lon in (126, 127, 128))
    (folder / "made-up.asc").write_text(f"37 126 1 1 2 3 1 test\n{nodes}\n")
    claims = ("baseline_length", "new_point_inside", "check_survey_rate", "geonet_height")
    (folder / "job.toml").write_text(
        'version = 1\ntitle = "Suwon"\nzone = 1\ndatum = 2024\ngeoid = "made-up.asc"\n'
        f"antennas = '{real_data('antennas/extract.atx')}'\n"
        + "".join(f'[[exception]]\ncheck = "{claim}"\nreason = "A test"\n' for claim in claims)
    )
    rows = [
        f"{name},{KINDS[name]},order 1,{lat:.10f}°,{lon:.10f}°,{height_m:.3f},yes"
        for name, (lat, lon, height_m) in reference_places().items()
    ]
    header = "id,kind,grade,latitude,longitude,height_m,levelled"
    (folder / "points.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    (folder / "baselines.csv").write_text(
        "\n".join(["from,to", *map(",".join, combinations(KINDS, 2))])
    )


def tape_mm(station):
    return round(1000 * load_observations([observation_file(station)])[0].station.antenna_height_m)


def import_all(folder):
    opened = open_job(folder)
    import_files(opened, [real_data("baselines/kr-suwon-2008-320")])
    for station in (name for name, kind in KINDS.items() if kind != "geonet"):
        pair_mm = (tape_mm(station),) * 2
        typed = FieldNotes(before_mm=pair_mm, after_mm=pair_mm, bad_weather=(), inspected=True)
        import_files(opened, [observation_file(station)], typed)
