import pytest

from processing.gnss.plane import ZONES, to_plane

# The origins of the zones (平成14年国土交通省告示第9号): latitude, longitude and its minutes.
ORIGINS = [
    (33, 129, 30), (33, 131, 0), (36, 132, 10), (33, 133, 30), (36, 134, 20), (36, 136, 0),
    (36, 137, 10), (36, 138, 30), (36, 139, 50), (40, 140, 50), (44, 140, 15), (44, 142, 15),
    (44, 144, 15), (26, 142, 0), (26, 127, 30), (26, 124, 0), (26, 131, 0), (20, 136, 0),
    (26, 154, 0),
]  # fmt: skip


@pytest.mark.parametrize(("zone", "origin"), list(zip(ZONES, ORIGINS, strict=True)))
def test_every_zone_has_its_origin_with_x_north_and_y_east(zone, origin):
    latitude, longitude = origin[0], origin[1] + origin[2] / 60
    assert to_plane(zone, latitude, longitude) == pytest.approx((0, 0), abs=1e-4)
    assert to_plane(zone, latitude + 0.01, longitude) == pytest.approx((1109, 0), abs=3)
    assert to_plane(zone, latitude, longitude + 0.01)[1] > 750


def test_the_published_coordinates_of_the_geodetic_origin():
    found = to_plane(9, 35 + 39 / 60 + 29.1572 / 3600, 139 + 44 / 60 + 28.8869 / 3600)
    assert found == pytest.approx((-37928.1965, -8327.6987), abs=1e-4)
