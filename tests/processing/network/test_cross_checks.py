"""Facts that have two sources, and what passes the rules but deserves a look."""

from dataclasses import replace

import pytest

from processing.gnss.geoid import geoid_of
from processing.gnss.observations import Station
from processing.gnss.plane import geodesic_end
from processing.network.plan.job import Eccentric, Exemption
from processing.network.plan.table_checks import check_tables
from processing.session.record import TapePair
from tests.processing.network.synthetic import GEOID, Survey, small_job, with_height


def surveyed(**changes):
    return Survey(small_job(**changes)).observe_all()


def found(result, subject):
    return [c for c in result.checks if c.subject == subject and c.verdict != "pass"]


def changed(job, point_id, **changes):
    return tuple(replace(p, **changes) if p.id == point_id else p for p in job.points)


def change_session(survey, name, record=(), **changes):
    session = survey.sessions[name]
    survey.sessions[name] = replace(
        session, record=replace(session.record, **dict(record)), **changes
    )


@pytest.mark.parametrize("zone", [1, 6, 9, 10, 14])
def test_a_zone_of_other_prefectures_fails_until_it_has_a_reason(zone):
    survey = surveyed()
    result = survey.result(zone=zone)
    assert not result.passed
    assert "lie in zone 7" in found(result, "plane_zone")[0].advice.en
    assert survey.result(zone=zone, exceptions=(Exemption("plane_zone", "計画機関の指示"),)).passed


def test_near_a_border_either_zone_will_do():
    assert found(surveyed().result(zone=8), "plane_zone") == []


@pytest.mark.parametrize("column", ["ellipsoidal_height_m", "geoid_m"])
def test_a_column_from_the_other_datum_fails_and_names_it(column):
    job = small_job()
    point = job.point("G2")

    def checks(geoid):
        value_m = geoid.height_m(point.latitude_deg, point.longitude_deg)
        value_m += point.height_m * (column != "geoid_m")
        points = changed(job, "G2", **{column: round(value_m, 2)})
        return check_tables(replace(job, points=points), GEOID)

    assert checks(GEOID) == []
    (check,) = checks(geoid_of("測地成果2011"))
    assert (check.subject, check.verdict, check.where) == ("published_height", "fail", "G2")
    assert "fit 測地成果2011" in check.advice.en


def test_the_other_datums_geoid_fails_under_any_name():
    (check,) = check_tables(small_job(), geoid_of("測地成果2011"))
    assert (check.subject, check.verdict) == ("geoid_matches_datum", "fail")


@pytest.mark.parametrize(
    ("session", "header", "passes"),
    [
        ("N1-091A", {"antenna_height_m": 1.502}, True),
        ("N1-091A", {"antenna_height_m": 0.0}, True),
        ("N1-091A", {"antenna_height_m": float("nan")}, True),
        ("N1-091A", {"antenna_height_m": 1.51}, False),
        ("N1-091A", {"antenna_height_m": 1.5, "antenna_east_m": 0.3}, False),
        ("G1-091A", {}, True),
        ("G1-091A", {"antenna_height_m": 0.002}, False),
    ],
)
def test_a_header_is_compared_with_the_tapes(session, header, passes):
    survey = surveyed()
    change_session(survey, session, headers=(Station(**header),))
    assert survey.result().passed == passes
    claim = Exemption("header_height", "受信機の設定が前日のまま", session[:2])
    assert survey.result(exceptions=(claim,)).passed


def checked_after(pause_h, tape_mm=1500, file_sums=()):
    """The check survey follows the adopted session after this pause."""
    survey = Survey(small_job()).observe_all()
    survey.observed.pop()
    survey.observe("N1", "N2", day=1, hour=6)
    for station in ("N1", "N2"):
        first = survey.sessions[f"{station}-092A"].record
        tapes = tuple(TapePair(stage, tape_mm, tape_mm) for stage in ("before", "after"))
        start_ns = first.end_ns + int(pause_h * 3600e9)
        change_session(survey, first.id, file_sums=file_sums)
        record = {"start_ns": start_ns, "tapes": tapes}
        change_session(survey, f"{station}-092B", record, file_sums=file_sums)
    return survey.result()


@pytest.mark.parametrize(
    ("pause_h", "tape_mm", "file_sums", "failing"),
    [
        (0.5, 1500, (), set()),
        (0.1, 1620, (), set()),
        (0.1, 1500, (), {"own_set_up"}),
        (0.5, 1500, ("one file",), {"own_set_up"}),
        (0, 1772, (), {"own_set_up", "set_up_height"}),
    ],
)
def test_one_set_up_is_no_check_of_itself(pause_h, tape_mm, file_sums, failing):
    result = checked_after(pause_h, tape_mm, file_sums)
    assert {c.subject for c in result.checks if not c.verdict.acceptable} == failing


def test_a_large_m0_warns_and_names_the_benchmark():
    survey = surveyed()
    assert found(survey.result(), "unit_sigma") == []
    result = survey.result(points=with_height(survey.job, "BM", 0.04))
    (check,) = found(result, "unit_sigma")
    assert result.passed and check.verdict == "warning"
    assert "known height of BM is" in check.advice.en


@pytest.mark.parametrize("north_m", [0, 12, 30])
def test_a_geonet_station_away_from_its_data_is_named(north_m):
    survey = surveyed()
    for number, each in enumerate(survey.observed):
        base = replace(each.baseline.base, code_xyz_m=each.baseline.base.xyz_m + 1)
        survey.observed[number] = replace(each, baseline=replace(each.baseline, base=base))
    point = survey.job.point("G3")
    latitude_deg = geodesic_end(point.latitude_deg, point.longitude_deg, 0, north_m)[0]
    result = survey.result(points=changed(survey.job, "G3", latitude_deg=latitude_deg))
    warnings = found(result, "geonet_position")
    assert [check.where for check in warnings] == ["G3"] * bool(north_m)
    if north_m:
        assert warnings[0].value == pytest.approx(north_m, abs=2)
        assert [each.where for each in result.diagnosis.suspects] == ["G3"]


def test_an_azimuth_is_questioned_only_if_the_marks_position_contradicts_it():
    survey = surveyed()
    assert found(survey.result(), "eccentric_one_source") == []

    for azimuth_deg, words in ((250, "the opposite way"), (160, "another direction")):
        wrong = (Eccentric("BM-E", "BM", 42.5, 1234, -1232, azimuth_deg),)
        (check,) = found(survey.result(eccentrics=wrong), "eccentric_one_source")
        assert f"({azimuth_deg}°)" in check.advice.en and words in check.advice.en
    assert "42.5 m to the south (160°)" in check.advice.en
