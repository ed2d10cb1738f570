import csv
import io
import json
import zipfile
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.basics.errors import HyokoError
from processing.reports.characters import MissingCharactersError
from processing.reports.data.geojson import geojson
from processing.reports.data.metadata import metadata_blanks, metadata_xml
from processing.reports.data.shift_jis import results_file, sima_file
from processing.reports.data.workbook import workbook
from processing.reports.survey import Survey
from tests.processing.network import synthetic
from tests.processing.reports import jobs
from tests.processing.reports.read_back import angle, number

small = cache(synthetic.synthetic_result)


def saying(text, **changes):
    job = replace(jobs.with_texts(small().job, text, text, text), **changes)
    return Survey(replace(small(), job=job), "hyoko 9.8.7")


def records(content, code=""):
    *lines, end = content.decode("cp932").split("\r\n")
    assert end == "" and all(line.endswith(",") for line in lines)
    return [row[:-1] for row in csv.reader(lines) if row[0].startswith(code)]


def test_the_results_file_has_the_new_points_to_the_manuals_digits():
    content, notices = results_file(saying("髙﨑"))
    new = [point for point in small().points if not point.known]
    assert notices == []
    for row, point in zip(records(content, "S01"), new, strict=True):
        packed = angle(point.latitude_deg).translate(str.maketrans("°", ".", ".′″"))
        assert row[1:4] == [point.id, "髙﨑", packed]
        plane = [number(point.x_m, 1), number(point.y_m, 1), "7"]
        assert row[5:] == [*plane, number(point.height_m), "3級"]


def test_sima_has_every_point_north_first():
    rows = records(sima_file(saying("川辺")), "A01")
    assert rows == [
        ["A01", str(n), f"{p.id} 川辺", number(p.x_m, 1), number(p.y_m, 1), number(p.height_m)]
        for n, p in enumerate(small().points, 1)
    ]


def test_a_height_that_was_not_found_is_left_empty_and_the_files_are_marked():
    survey = Survey(jobs.troubled(), "hyoko 9.8.7")
    content = results_file(survey)[0]
    assert records(content, "S01")[-1] == ["S01", "N3", "N3の点", "", "", "", "", "7", "", "3級"]
    sheet = openpyxl.load_workbook(io.BytesIO(workbook(survey))).active
    texts = [content.decode("cp932"), sima_file(survey).decode("cp932")]
    texts += [
        metadata_xml(survey).decode(),
        geojson(survey).decode(),
        sheet["A2"].value + sheet["A3"].value,
    ]
    for text in texts:
        assert all(words in text for words in ("不合格", "模擬データ", "9.8.7", "ジオイド2024"))


@given(st.text('髙ｱ表a ,"\r\n\t\x00\x1a=+-@', min_size=1, max_size=150))
def test_no_text_splits_a_record_overfills_it_or_starts_a_formula(text):
    content = results_file(saying(text))[0]
    assert max(map(len, content.split(b"\r\n"))) <= 128
    assert [len(row) for row in records(content, "S")] == [1, 10, 10, 1]
    assert not any(row[2].startswith(tuple("=+-@")) for row in records(content, "S01"))
    assert [len(row) for row in records(sima_file(saying(text)), "A")] == [1, *[6] * 5, 1]


def test_a_name_is_cut_between_characters_and_with_a_notice():
    content, notices = results_file(saying("表" * 70))
    assert records(content, "Z01") == [["Z01", "表" * 61]]
    assert len(notices) == 3 and "128 bytes" in notices[0]


def test_an_id_is_never_cut():
    job = synthetic.small_job()
    name = "点" * 40
    points = tuple(replace(p, id=name) if p.id == "N1" else p for p in job.points)
    legs = tuple(
        replace(leg, start=leg.start.replace("N1", name), end=leg.end.replace("N1", name))
        for leg in job.legs
    )
    result = synthetic.Survey(replace(job, points=points, legs=legs)).observe_all().result()
    with pytest.raises(HyokoError, match=f"{name} is too long"):
        results_file(Survey(result, "hyoko"))


@pytest.mark.parametrize("make", [results_file, sima_file])
@pytest.mark.parametrize(("text", "named"), [("𠮷田", "𠮷 (U+20BB7)"), ("\ue000", "U+E000")])
def test_a_character_that_shift_jis_lacks_is_named_with_its_place(make, text, named):
    points = tuple(replace(p, name=text) if p.id == "N2" else p for p in small().job.points)
    result = replace(
        small(), job=replace(small().job, points=points), inputs=(("points.xlsx", ""),)
    )
    with pytest.raises(MissingCharactersError) as raised:
        make(Survey(result, "hyoko"))
    expected = f"Shift JIS cannot hold {named}, typed in points.xlsx, point N2, name."
    assert raised.value.explained(result) == expected


def test_a_spelling_mends_it_and_changes_nothing_else():
    survey = saying("𠮷髙\ufa19カ\u3099", shift_jis={"𠮷": "吉", "髙": "高"})
    assert records(results_file(survey)[0], "S01")[0][2] == "吉髙\ufa19ガ"


def test_the_metadata_keeps_markup_as_text():
    text = "A&B <i>]]> 𠮷"
    root = ElementTree.fromstring(metadata_xml(saying(text + "\x01")))
    assert root.tag == "{http://zgate.gsi.go.jp/ch/jmp/}MD_Metadata"
    for tag in ("title", "organisationName", "voice", "fileIdentifier"):
        assert root.findtext(f".//{{*}}{tag}").strip() == text
    west, east = (float(root.findtext(f".//{{*}}{s}BoundLongitude")) for s in ("west", "east"))
    assert all(west <= point.longitude_deg <= east for point in small().points)


@pytest.mark.parametrize(
    ("typed", "dates"), [("令和8年7月1日", ["2026-06-30", "2026-07-01"]), ("7月末", ["2026-06-30"])]
)
def test_the_metadata_has_iso_dates_or_lists_the_blank(typed, dates):
    survey = saying("川辺", heading=replace(saying("川辺").job.heading, delivered_on=typed))
    root = ElementTree.fromstring(metadata_xml(survey))
    assert [date.text for date in root.iterfind(".//{*}date/{*}date")] == dates
    assert [blank.key for blank in metadata_blanks(survey)] == ["job.delivered_on"][
        len(dates) - 1 :
    ]


@pytest.mark.parametrize("text", ["=1+1", "+81", "-2", "@SUM(A1)", "#N/A", "0012", "𠮷"])
def test_a_spreadsheet_cell_stays_text(text):
    content = workbook(saying(text))
    sheet = openpyxl.load_workbook(io.BytesIO(content))["成果"]
    assert [(sheet[at].value, sheet[at].data_type) for at in ("A1", "B5")] == [(text, "s")] * 2
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


def test_the_spreadsheet_has_the_heights_and_every_check_and_no_time_of_day():
    content = workbook(saying("川辺"))
    book = openpyxl.load_workbook(io.BytesIO(content))
    points, checks = (list(book[name].values)[4:] for name in ("成果", "点検"))
    *marks, station = points
    assert station[:3] == ("BM-E", "BMの偏心点", "偏心点") and marks[2][10:12] == (None, None)
    for row in (row for row in points if row[11] is not None):
        assert row[4] + row[10] == pytest.approx(row[11])
    assert [(row[0], row[4]) for row in marks] == [
        (p.id, float(number(p.height_m))) for p in small().points
    ]
    assert [row[4:6] for row in checks] == [(check.value, check.limit) for check in small().checks]
    assert book.properties.modified.isoformat() == "2026-06-30T00:00:00"
    assert {m.date_time[0] for m in zipfile.ZipFile(io.BytesIO(content)).infolist()} == {1980}


def test_geojson_has_longitude_first_and_the_height_as_a_property():
    features = json.loads(geojson(saying('"𠮷"')))["features"]
    for feature, point in zip(features, small().points, strict=False):
        place = pytest.approx([point.longitude_deg, point.latitude_deg], abs=1e-9)
        assert feature["geometry"] == {"type": "Point", "coordinates": place}
        assert (feature["properties"]["name"], feature["properties"]["height_m"]) == (
            '"𠮷"',
            point.height_m,
        )
    assert len(features) == len(small().points) + len(small().baselines)
