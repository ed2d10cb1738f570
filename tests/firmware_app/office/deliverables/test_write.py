import io
import json
import os
from dataclasses import replace

import pytest
from pypdf import PdfReader

from firmware_app.office.deliverables.write import write_deliverables
from processing.basics.errors import HyokoError
from processing.formats.load import load_observations
from processing.network.plan.job import JobHeading, Leg, PointDescription
from tests.processing.formats import samples
from tests.processing.network import synthetic
from tests.processing.reports import jobs, reading

pytestmark = pytest.mark.long

FIRST_DAY_S = (synthetic.FIRST_DAY_NS - samples.START_NS) // 10**9


def single_route(folder, ids=("N1", "N2"), notes=(), advice="", **description):
    """One day's result, with three epochs on disk that all its sessions share."""
    seconds = [FIRST_DAY_S + 30 * epoch for epoch in range(3)]
    (folder / "a.rnx").write_text(samples.observation_file(seconds=seconds, height=9.9))
    points = [synthetic.point(name, "geonet", 0, km) for name, km in (("G1", 0), ("G2", 30))]
    points += [
        synthetic.point(name, "new", 0, km, description=PointDescription(**description))
        for name, km in zip(ids, (10, 20), strict=True)
    ]
    legs = Leg("G1", ids[0]), Leg(*ids), Leg(ids[1], "G2")
    heading = JobHeading("試験作業", advice_number=advice)
    job = replace(synthetic.job_of(points, ""), legs=legs, heading=heading)
    result = synthetic.Survey(job).observe_all().result()
    sessions = (
        replace(each, record=replace(each.record, notes=notes), observation_files=("a.rnx",))
        for each in result.sessions
    )
    return replace(result, sessions=tuple(sessions))


def test_a_sessions_rinex_has_the_adopted_height_and_a_safe_name_of_its_own(tmp_path):
    made = write_deliverables(
        tmp_path, single_route(tmp_path, ("../n:1", "../N*1"), advice="../A/1")
    )
    folders = sorted(path.name for path in (made.folder / "rinex").iterdir())
    assert folders == ["091A_.._N_1_2", "091A_.._n_1", "091A_G1", "091A_G2"]
    station = load_observations([made.folder / "rinex/091A_.._n_1"])[0].station
    assert (station.antenna_height_m, station.agency) == (1.501, "SIMULATED DATA")
    assert (made.folder / "data/_A_1.xml").is_file()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.rnx", "deliverables"]


def test_markup_typed_anywhere_stays_text_on_every_form(tmp_path):
    text, ids = '=#a *b* <c> $d$ "e",\\', ("#N_1", "@[川]")
    result = single_route(tmp_path, ids, notes=(text,))
    made = write_deliverables(
        tmp_path, replace(result, job=jobs.with_texts(result.job, text, text, text))
    )
    assert made.error == ""
    forms = {path.stem[3:]: reading.text(path.read_bytes()) for path in made.folder.glob("*.pdf")}
    assert len(forms) == 17
    naming_no_new_point = ("品質評価表", "点検測量簿", "基準点現況調査報告書", "諸資料簿")
    for name, printed in forms.items():
        wanted = [text, *ids * (name not in naming_no_new_point)]
        assert all(reading.squeezed(words) in reading.squeezed(printed) for words in wanted), name
    assert all(len(load_observations([path])[0].epoch_ns) for path in made.folder.glob("rinex/*"))


def test_pictures_are_printed_and_listed_and_a_bad_one_leaves_a_blank(tmp_path):
    (tmp_path / "近景 #1.jpg").write_bytes(jobs.png())
    (tmp_path / "b.heic").write_bytes(b"ftypheic")
    result = single_route(tmp_path, photos=("近景 #1.jpg", "b.heic"), sketch="gone.png")
    made = write_deliverables(tmp_path, result)
    sheets = PdfReader(io.BytesIO((made.folder / "15_測量標の地上写真.pdf").read_bytes()))
    assert [len(page.images) for page in sheets.pages] == [1, 1]
    assert [notice.removeprefix(f"{tmp_path}{os.sep}") for notice in made.notices] == [
        "b.heic: it is not a sound JPEG or PNG in RGB or grey, so its frame is left blank.",
        "gone.png: there is no such file, so its frame is left blank.",
    ]
    assert {"要図", "写真 2"} <= {blank.item for blank in made.blanks}
    manifest = json.loads((made.folder / "manifest.json").read_bytes())
    assert [each["path"] for each in manifest["inputs"]] == ["近景 #1.jpg"]


def test_a_character_that_the_fonts_lack_costs_only_the_files_that_show_it(tmp_path):
    result = single_route(tmp_path, notes=("快晴😀",))
    made = write_deliverables(tmp_path, result)
    assert made.left_out == ["01_GNSS観測記録簿.pdf", "00_成果簿.pdf"]
    assert "😀 (U+1F600), typed in session G1-091A, notes" in made.error
    assert (made.folder / "07_成果表.pdf").is_file()

    mended = replace(result, job=replace(result.job, shift_jis={"😀": "。"}))
    assert write_deliverables(tmp_path, mended).error == ""
    assert "快晴。" in reading.text((made.folder / "01_GNSS観測記録簿.pdf").read_bytes())


def test_nothing_is_written_if_a_solved_sessions_data_has_gone(tmp_path):
    result = single_route(tmp_path)
    (tmp_path / "a.rnx").write_text("lost")
    with pytest.raises(HyokoError, match=r"a\.rnx"):
        write_deliverables(tmp_path, result)
    assert [path.name for path in tmp_path.iterdir()] == ["a.rnx"]


def test_a_session_without_data_is_said_to_have_none(tmp_path):
    result = single_route(tmp_path)
    first = result.sessions[0]
    empty = replace(first, record=replace(first.record, id="x", name="001A", start_ns=0, end_ns=1))
    made = write_deliverables(tmp_path, replace(result, sessions=(*result.sessions, empty)))
    assert [notice.partition(":")[0] for notice in made.notices] == [
        "Session G1 (001A) has no RINEX"
    ]
    assert "観測データがない" in reading.text((made.folder / "02_観測手簿.pdf").read_bytes())
