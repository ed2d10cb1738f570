import pytest

from processing.gnss.zones import km_outside, zone_of
from tests.support import real_data

# Towns near a border, and islands far from their zone's origin.
PLACES = {
    1: [(34.65, 129.47), (32.79, 130.37), (31.84, 129.87), (28.32, 129.94), (27.05, 128.41)],
    2: [(33.26, 129.88), (32.19, 130.03), (30.37, 130.66), (33.88, 130.87)],
    3: [(33.96, 130.94), (36.21, 133.32), (34.49, 133.36)],
    4: [(34.48, 134.19), (33.46, 132.42), (34.17, 134.61)],
    5: [(34.34, 134.90), (35.43, 133.33), (35.07, 135.22)],
    6: [(35.62, 135.06), (33.47, 135.78), (35.06, 136.68)],
    7: [(37.85, 136.92), (35.49, 137.50), (34.77, 137.39)],
    8: [(38.02, 138.37), (38.22, 139.48), (35.63, 139.11), (35.10, 139.07)],
    9: [(35.99, 139.08), (33.11, 139.79), (37.80, 140.92), (36.52, 138.53)],
    10: [(37.92, 140.12), (39.19, 139.55), (41.52, 140.91)],
    11: [(43.19, 141.00), (42.17, 139.51), (42.47, 140.87)],
    12: [(42.32, 140.97), (45.30, 141.05), (44.06, 143.53), (42.02, 143.15)],
    13: [(43.33, 145.58), (43.08, 142.84), (44.02, 143.77)],
    14: [(27.09, 142.19), (24.78, 141.32)],
    15: [(26.34, 126.80), (27.04, 127.97)],
    16: [(24.47, 123.00), (24.80, 125.28)],
    17: [(25.83, 131.23)],
    18: [(20.42, 136.08)],
    19: [(24.29, 153.98)],
}


@pytest.mark.parametrize("zone", PLACES)
def test_borders_and_islands_belong_to_their_prefectures_zone(zone):
    assert {zone_of(*place) for place in PLACES[zone]} == {zone}


def test_abroad_is_in_no_zone():
    assert zone_of(35.1, 129.04) is zone_of(37.3, 127.0) is zone_of(-33.9, -70.6) is None
    assert km_outside(9, 35.66, 138.57) == pytest.approx(31, abs=3)  # Kofu


def test_every_geonet_station_has_a_zone():
    lines = real_data("japan/geonet_F5.pos").read_bytes().splitlines()
    places = [tuple(map(float, line.split()[:2])) for line in lines if line[:1] not in b"#"]
    assert len(places) > 1300
    assert [place for place in places if zone_of(*place) is None] == []
