import csv

import pytest

from processing.basics.errors import HyokoError
from processing.gnss.geoid import geoid_of
from tests.support import real_data


def test_the_ten_published_values():
    with real_data("japan/geoid_check_values.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 10
    for row in rows:
        geoid = geoid_of("測地成果2011" if row["model"] == "gsigeo2011" else "測地成果2024")
        found_m = geoid.height_m(float(row["lat_deg"]), float(row["lon_deg"]))
        assert found_m == pytest.approx(float(row["expected_m"]), abs=1e-4)


@pytest.mark.parametrize("datum", ["測地成果2011", "測地成果2024"])
@pytest.mark.parametrize("place", [(37.3, 127.0), (139.7, 35.7), (30.0, 145.0)])
def test_outside_the_cover_is_an_error(datum, place):
    with pytest.raises(HyokoError, match=r"N1 .* is outside the cover of the geoid"):
        geoid_of(datum).height_m(*place, "N1")
