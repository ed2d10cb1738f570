import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

from processing.gnss.geodesy import enu_rotation, to_geodetic, to_xyz

TO_XYZ = Transformer.from_pipeline("+proj=cart +ellps=GRS80")


@given(st.floats(-89, 89), st.floats(-179, 179), st.floats(-100, 4000))
def test_coordinates_and_local_axes(latitude_deg, longitude_deg, height_m):
    xyz_m = to_xyz(latitude_deg, longitude_deg, height_m)
    assert xyz_m == pytest.approx(TO_XYZ.transform(longitude_deg, latitude_deg, height_m), abs=1e-6)
    assert to_geodetic(xyz_m)[:2] == pytest.approx((latitude_deg, longitude_deg), abs=1e-11)
    assert to_geodetic(xyz_m)[2] == pytest.approx(height_m, abs=1e-6)
    origin = f"+lat_0={latitude_deg} +lon_0={longitude_deg} +h_0={height_m}"
    local = f"+proj=topocentric +ellps=GRS80 {origin}"
    vector_m = [1000.0, -2000.0, 3000.0]
    expected_m = Transformer.from_pipeline(local).transform(*xyz_m + vector_m)
    assert enu_rotation(xyz_m) @ vector_m == pytest.approx(expected_m, abs=1e-5)
