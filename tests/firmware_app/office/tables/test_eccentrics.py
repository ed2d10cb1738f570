"""The mark's observed coordinates, and several stations of one mark, in the office's table."""

import pytest

from firmware_app.office.tables.job_folder import open_job
from firmware_app.practice.demo import world
from processing.basics.errors import HyokoError
from processing.rules.limits import CURRENT_RULES

HEADER = "偏心点,本点,偏心距離,本点X,本点Y\n"


@pytest.fixture
def job_with(tmp_path):
    world.write_job(tmp_path, world.WORLDS[CURRENT_RULES])

    def job(rows, encoding="utf-8"):
        (tmp_path / "eccentrics.csv").write_text(HEADER + rows, encoding)
        return open_job(tmp_path).job

    return job


def test_a_mark_has_two_stations_and_its_coordinates_in_any_width(job_with):
    job = job_with("N1-E,N1,42.5,９１３１．５,－19810.25\nN1-W,N1,30,,\n", "cp932")
    found = [(each.station, each.mark_xy_m) for each in job.all_eccentrics]
    assert found == [("N1-E", (9131.5, -19810.25)), ("N1-W", None)]


@pytest.mark.parametrize(
    ("coordinates", "message"),
    [
        ("9131.5,", "both of the mark's coordinates"),
        ("-19810.25,9131.5", "km from N1 .* X is north"),
        ("9131.5,19810.25", "km from N1"),
    ],
    ids=["one", "swapped", "sign"],
)
def test_a_slip_in_the_coordinates_is_named(job_with, coordinates, message):
    with pytest.raises(HyokoError, match=f"line 2: .*{message}"):
        job_with(f"N1-E,N1,42.5,{coordinates}\n")
