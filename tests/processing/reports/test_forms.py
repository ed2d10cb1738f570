import io
from dataclasses import replace
from functools import cache

import pytest
from pypdf import PdfReader

from processing.basics.json_values import to_json
from processing.reports.document import blanks_of
from processing.reports.forms.all_forms import all_forms, cover_of
from processing.reports.pdf import Printer
from tests.processing.network import synthetic
from tests.processing.reports import jobs, reading
from tests.processing.reports.read_back import assert_forms_match
from tests.support import ROOT, long_case

RESULTS = {
    "small": synthetic.synthetic_result,
    "long": jobs.long_named,
    "mountain": jobs.mountain,
    "troubled": jobs.troubled,
    "2025": lambda: synthetic.Survey(synthetic.job_2025()).observe_all().result(),
    "unobserved": lambda: synthetic.Survey(synthetic.small_job()).result(),
}


class Volume:
    def __init__(self, result):
        self.result, survey = result, jobs.survey_of(result)
        self.forms = all_forms(survey)
        self.pdf = Printer(ROOT / "tests", {}).pdf(self.forms, survey.stamp, cover_of(survey))
        self.pages = reading.pages(self.pdf)
        reader = PdfReader(io.BytesIO(self.pdf))
        marks = [mark for mark in reader.outline if not isinstance(mark, list)]
        self.starts = {mark.title: reader.get_destination_page_number(mark) for mark in marks}

    def pages_of(self, name):
        ends = dict(zip(self.starts, [*self.starts.values(), None][1:], strict=True))
        return self.pages[self.starts[name] : ends[name]]

    def text(self, name):
        return reading.squeezed(" ".join(self.pages_of(name)))


@cache
def volume(name):
    return Volume(RESULTS[name]())


@pytest.mark.parametrize(
    "name", ["small", *map(long_case, ("long", "mountain", "troubled", "2025"))]
)
def test_the_printed_numbers_are_those_of_the_json(name):
    bound = volume(name)
    texts = {form: bound.text(form) for form in bound.starts}
    assert assert_forms_match(texts, to_json(bound.result)) > 300


def test_a_millimetre_of_difference_would_be_noticed():
    bound = volume("small")
    computed = to_json(bound.result)
    computed["points"][-1]["height_m"] += 0.001
    with pytest.raises(AssertionError, match="成果表"):
        assert_forms_match({form: bound.text(form) for form in bound.starts}, computed)


@pytest.mark.long
def test_the_halves_are_subtracted_the_way_that_the_form_says():
    observed = synthetic.Survey(synthetic.small_job(), noise_m=(0, 0, 0)).observe_all()
    line = observed.observed[-2]
    late = line.baseline.second_half
    up = line.baseline.base.xyz_m / 6.371e6
    raised = replace(line.baseline, second_half=replace(late, vector_m=late.vector_m + 0.03 * up))
    observed.observed[-2] = replace(line, baseline=raised)
    text = Volume(observed.result()).text("精度管理表")
    assert "後半－前半" in text
    assert "00+30合格" in text


@pytest.mark.parametrize("name", [long_case("long"), long_case("troubled"), "2025"])
def test_no_word_leaves_the_page_or_touches_another(name):
    for number, words in enumerate(reading.words_by_page(volume(name).pdf), 1):
        for word in words:
            assert 20 < word.left < word.right < 198.5, (number, word)
            assert 5 < word.top < word.bottom < 292, (number, word)
        assert not list(reading.collisions(words)), number


@pytest.mark.long
def test_table_headers_repeat_on_every_page():
    bound = volume("long")
    results = bound.pages_of("成果表")
    checks = [page for page in bound.pages_of("精度管理表") if "全点検項目" in page]
    assert len(results) > 1 and all("点番号 点名 標高" in page for page in results)
    assert len(checks) > 20 and all("対象 条項 点検項目 点検値 許容範囲 判定" in p for p in checks)


@pytest.mark.long
def test_long_names_leave_each_point_and_session_one_page():
    bound = volume("long")
    for form in bound.forms:
        if form.name in ("観測手簿", "点の記", "建標承諾書", "測量標の地上写真"):
            assert len(bound.pages_of(form.name)) == len(form.sheets), form.name
    for name in ("平均図", "観測図"):
        assert "凡例" in bound.pages_of(name)[0]


def test_the_contents_give_the_page_on_which_each_form_starts():
    bound = volume("small")
    contents = reading.squeezed(bound.pages[1]).replace(".", "")
    assert len(bound.starts) == 16
    assert (
        "".join(f"{n}{name}{at + 1}" for n, (name, at) in enumerate(bound.starts.items(), 1))
        in contents
    )


def test_every_page_names_the_program_the_geoid_and_its_number():
    bound = volume("small")
    for number, page in enumerate(bound.pages, 1):
        assert f"hyoko 9.8.7 測地成果2024 {bound.result.geoid}" in page
        assert page.endswith(f"{number} / {len(bound.pages)}")


@pytest.mark.parametrize(
    ("name", "marks"),
    [
        ("small", ["模擬データ"]),
        ("troubled", ["模擬データ", "不合格の点検あり", "未点検の項目あり"]),
        ("unobserved", ["未点検の項目あり"]),
    ],
)
def test_a_doubtful_job_is_marked_on_every_page(name, marks):
    assert all(mark in page for page in volume(name).pages for mark in marks)


def test_a_real_job_that_passes_has_no_mark():
    assert jobs.survey_of(replace(volume("small").result, simulated=False)).stamp.marks == []


def test_exceptions_appear_with_their_reasons():
    for form in ("成果表", "精度管理表", "品質評価表"):
        assert jobs.REASON in volume("troubled").text(form)


def test_the_field_record_keeps_all_that_the_crew_wrote():
    text = volume("troubled").text("GNSS観測記録簿")
    for words in (
        "観測前（再測前）1.5001.507",
        "温暖前線等の接近・通過あり記録なし",
        "前線は南下済み",
        "BM42.5+1.234-1.2322",
        "観測者班B班A入力の誤り",
        "警報：電圧が低下しました。北側に樹木あり。10時に三脚を点検。",
    ):
        assert words in text


def test_the_choices_that_the_manual_leaves_are_stated():
    bound = volume("mountain")
    assert "分散の固定値" in bound.text("計算簿")
    assert "G1（B0＝35°27′00.0000″、L0＝137°12′00.0000″）" in bound.text("計算簿")
    assert "（楕円体高を固定）" in bound.text("計算簿")
    assert "点検観測により省略" in bound.text("計算簿")
    assert "700m超の点検観測" in bound.text("点検測量簿")


def test_a_baseline_without_fix_is_said_to_be_out_of_the_adjustment():
    assert "FLOAT採用FIX解がないため、網平均には使用していない。" in volume("troubled").text(
        "観測記簿"
    )


@pytest.mark.long
def test_a_points_description_says_how_it_was_surveyed():
    assert all("備考 GNSS水準測量" in page for page in volume("long").pages_of("点の記"))


@pytest.mark.long
def test_the_old_forms_of_kanji_print():
    assert "髙﨑市𠮷井町" in volume("long").text("成果表")


def test_what_the_job_does_not_say_is_a_blank_with_its_key():
    blanks = {blank for form in volume("small").forms for blank in blanks_of(form)}
    found = {(blank.form, blank.about, blank.key) for blank in blanks}
    assert {("点の記", "N1", "points.owner"), ("成果表", "", "job.district")} <= found
    assert ("基準点現況調査報告書", "BM", "points.condition") in found


@pytest.mark.long
def test_tables_that_say_everything_leave_only_pictures_and_handwork():
    keys = {blank.key for form in volume("long").forms for blank in blanks_of(form)}
    keys = {key for key in keys if not key.startswith(("session", "certificate", "quality"))}
    assert keys == {"", "points.sketch", "points.photos"}
