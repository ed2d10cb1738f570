"""The points and baselines as GeoJSON (RFC 7946).

A position has no third value, because that ellipsoidal height could be mistaken for the 標高.
"""

from __future__ import annotations

import json

from processing.basics.json_values import to_json
from processing.reports.survey import Survey, geonet_number, grade
from processing.rules.check import all_acceptable
from processing.rules.rounding import half_up


def geojson(survey: Survey) -> bytes:
    def position(station: str) -> list[float]:
        return [half_up(angle_deg, 9) for angle_deg in reversed(survey.place_deg(station))]

    points = [
        _feature(
            "Point",
            position(point.id),
            id=point.id,
            name=point.name,
            grade=grade(point),
            known=result.known,
            height_m=result.height_m,
            geoid_m=result.geoid_m,
            geonet_number=geonet_number(point) or None,
            approximate_position=result.latitude_deg is None,
        )
        for point, result in survey.points
    ]
    baselines = [
        _feature(
            "LineString",
            [position(line.start), position(line.end)],
            start=line.start,
            end=line.end,
            session=line.session_name,
            role=line.role,
            length_m=line.baseline and half_up(line.baseline.whole.length_m, 3),
            passed=line.fixed and all_acceptable(line.checks),
        )
        for line in survey.result.baselines
        if line.role != "unused"
    ]
    collection = {
        "type": "FeatureCollection",
        "name": survey.job.heading.title,
        "program": survey.program,
        "datum": survey.job.datum,
        "geoid": survey.result.geoid,
        "marks": survey.stamp.marks,
        "features": points + baselines,
    }
    return json_file(collection)


def json_file(value: object) -> bytes:
    text = json.dumps(to_json(value), ensure_ascii=False, indent=1)
    return text.encode(errors="backslashreplace") + b"\n"


def _feature(kind: str, coordinates: object, **properties: object) -> dict[str, object]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
