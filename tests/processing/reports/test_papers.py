"""What the forms say, read from the document before it is typeset."""

import re
from dataclasses import replace
from functools import cache

import pytest

from processing.network.coordinates import planned_xyz
from processing.network.plan.certificates import Certificate, QualityFinding
from processing.network.plan.day_plan import Occupation
from processing.network.plan.job import AdjustmentOptions, Eccentric, JobHeading
from processing.reports.document import FormParagraph, FormTable, blanks_of, flattened
from processing.reports.drawings.shapes import Drawing, TextShape
from processing.reports.edition_wording import WORDINGS
from processing.reports.forms import (
    baselines,
    computation,
    quality,
    reference_book,
    results_and_accuracy,
    sessions,
)
from processing.reports.forms.all_forms import all_forms
from processing.reports.forms.plan_maps import plan_forms
from processing.reports.planned_survey import PlannedSurvey
from processing.rules.limits import EDITIONS
from processing.session.record import Correction, Slant
from tests.processing.network import synthetic
from tests.processing.reports import jobs


def rows(*forms):
    """Every table row, note and label, with | between its cells."""
    found = []
    for sheet in (sheet for form in forms for sheet in form.sheets):
        found.append(sheet.title)
        for block in flattened(sheet.blocks):
            if isinstance(block, FormTable):
                cells = [*block.header, *block.rows]
                found += [block.caption, *("|".join(c.text for c in row) for row in cells)]
            elif isinstance(block, Drawing):
                found += [shape.text for shape in block.shapes if isinstance(shape, TextShape)]
            elif isinstance(block, FormParagraph):
                found.append(block.text)
    return found


def text(*forms):
    return "\n".join(rows(*forms))


@cache
def result_2017():
    return synthetic.synthetic_result()


@cache
def result_2025():
    return synthetic.Survey(synthetic.job_2025()).observe_all().result()


def survey(result=None, **changes):
    result = result or result_2017()
    return jobs.survey_of(replace(result, job=replace(result.job, **changes)))


def amount(printed):
    """Metres, or seconds of arc."""
    parts = re.split("[°′]", printed.strip("″ m"))
    return sum(float(part) * 60**place for place, part in enumerate(reversed(parts)))


def planned(job):
    return PlannedSurvey(job, "hyoko", planned_xyz(job, synthetic.GEOID))


def test_every_edition_has_its_words():
    assert WORDINGS.keys() == EDITIONS.keys()


def test_the_forms_of_2025_are_numbered_by_article_98():
    forms = all_forms(survey(result_2025()))
    assert {form.number: form.name for form in forms if form.number < 16} == {
        1: "観測手簿", 2: "観測記簿", 3: "計算簿", 4: "平均図", 5: "水準点成果表", 6: "点の記",
        7: "建標承諾書", 8: "測量標設置位置通知書", 9: "網図", 10: "精度管理表", 11: "品質評価表",
        12: "測量標の地上写真", 14: "点検測量簿",
    }  # fmt: skip
    printed = text(*forms)
    for words in ("備考|ＧＮＳＳ標高測量", "基準点網図", "水準路線図", "15 mm√ΣS", "95条1項5号"):
        assert words in printed
    for words in (
        "GNSS水準測量",
        "仮定",
        "現況調査",
        "補正は行わない",
        "18条",
        "19条",
        "（参考）|",
    ):
        assert words not in printed


def test_the_two_semi_dynamic_sheets_lead_from_the_table_to_the_heights():
    result = result_2025()
    sheets = computation.computation_book(survey(result)).sheets
    known, new = (replace(sheets[n], title="") for n in (1, -2))
    assert [sheets[n].title[-7:] for n in (1, -2)] == ["（元期→今期）", "（今期→元期）"]
    for sheet, point in ((known, result.points[0]), (new, result.points[-1])):
        table = sheet.blocks[1]
        own = table.rows[:3] if point.known else table.rows[-3:]
        for row in own:
            first, shift, last = (amount(cell.text) for cell in row[-3:])
            assert shift and first + shift == pytest.approx(last, abs=1e-6)
        assert own[2][1 if point.known else 3].text == f"{point.ellipsoidal_height_m:.3f} m"
        assert result.job.semi_dynamic.name in sheet.blocks[0].rows[1][1].text


@pytest.mark.parametrize(
    ("rules", "element"), [("マニュアル2017", "+1.233"), ("準則2025", "-1.233")]
)
def test_the_eccentric_element_has_the_editions_sign(rules, element):
    job = synthetic.job_2025()
    job = replace(job, eccentrics=(Eccentric("N2-E", "N2", 42.5, 1234, -1232, 70.0),))
    result = synthetic.Survey(job).observe_all().result()
    printed = rows(computation.computation_book(survey(result, rules=rules)))
    point = result.points[-1]
    assert (
        f"42.5|+1.234|-1.232|{point.station_height_m:.3f}|{element}|{point.height_m:.3f}" in printed
    )
    assert any(
        ("加える" if element < "," else "減じる") not in r and "偏心点の標高" in r for r in printed
    )
    assert "偏心点は本点より1.233 m高い。" in printed


def test_the_longest_break_and_the_agencys_figures_are_printed():
    method = AdjustmentOptions(longest_break_min=10, check_survey_vertical_mm=35)
    observed = synthetic.Survey(synthetic.job_2025(method=method)).observe_all()
    line = observed.observed[0]
    ((start_ns, end_ns),) = line.baseline.usable_spans
    spans = (start_ns, start_ns + 10**12), (start_ns + 10**12 + 450 * 10**9, end_ns)
    earlier = ((start_ns - 2 * 10**12, start_ns - 10**12),)
    broken = replace(line.baseline, usable_spans=spans, unused_spans=earlier)
    observed.observed[0] = replace(line, baseline=broken)
    done = survey(observed.result())
    table = text(results_and_accuracy.accuracy_table(done))
    assert (
        "7.5分|10分以下|合格" in table and "計画機関の指示により、ΔN・ΔEが20 mm、ΔUが35 mm" in table
    )
    assert table.count("長い中断があるため、連続した") == 1
    assert "最長の中断|7.5分" in text(baselines.baseline_book(done))


def test_the_plan_alone_gives_lengths_routes_ties_and_a_box_for_approval():
    (form,) = plan_forms(planned(synthetic.small_job()))
    printed = rows(form)
    assert "G1 G1の点|N1 N1の点|15.3|+37|網平均" in printed
    assert "G3 G3の点|BM BMの点|5.0|-17|固定点の経緯度" in printed
    assert {"15.3 km", "BM-E|BM BMの点|42.5|70°00′00″"} <= set(printed)
    assert any(row.startswith("1|G1 → N1") for row in printed)
    assert not form.stamp.marks and "未観測" not in text(form)
    assert {"job.approved_on", "job.approved_by"} <= {blank.key for blank in blanks_of(form)}


def test_only_a_change_that_needs_approval_changes_the_plans_number():
    job = synthetic.small_job()
    levelled = replace(job.eccentrics[0], forward_mm=1, back_mm=-1)
    same = replace(job, heading=JobHeading("別名"), legs=job.legs[::-1], eccentrics=(levelled,))
    assert planned(same).fingerprint == planned(job).fingerprint
    assert planned(replace(job, legs=job.legs[1:])).fingerprint != planned(job).fingerprint


def test_the_day_plan_gives_the_planned_observation_map():
    days = [("01", "N1"), ("01", "N2"), ("02", "N1"), ("02", "N2")]
    days = tuple(Occupation(f"2026-04-{d}", at, "09:00", "14:30", "A班") for d, at in days)
    _, form = plan_forms(planned(synthetic.job_2025(days=days)))
    printed = text(form)
    assert "091A|令和8年4月1日|N1　09:00～14:30　A班\nN2-E　09:00～14:30　A班|G1 → N1" in printed
    assert "G1 → N1（予備）" in printed and "N1 → N2-E（点検）" in printed


def test_every_baseline_has_its_halves_with_their_own_record():
    done = survey()
    tie = next(line for line in done.result.baselines if line.role == "tie")
    sheet = next(
        s for s in baselines.baseline_book(done).sheets if s.about == tie.name and "前半" in s.title
    )
    printed = text(replace(baselines.baseline_book(done), sheets=[sheet]))
    for half in (tie.baseline.first_half, tie.baseline.second_half):
        assert "基線ベクトル|" + "|".join(f"{part:.3f}" for part in half.vector_m) in printed
    for form in (computation.computation_book(done), results_and_accuracy.accuracy_table(done)):
        assert any(row.startswith("G3 → BM-E") and "固定点の経緯度" in row for row in rows(form))


def test_biases_that_stay_real_beside_fix_are_explained():
    result = result_2017()
    line = result.baselines[0]
    whole = replace(line.baseline.whole, ambiguities=72, ambiguities_fixed=29)
    partly = replace(line, baseline=replace(line.baseline, whole=whole))
    printed = text(baselines.baseline_book(survey(replace(result, baselines=(partly,)))))
    assert "72個中29個" in printed and "実数のまま" in printed
    assert "実数のまま" not in text(baselines.baseline_book(survey()))


def test_no_form_has_a_western_date_or_a_word_that_the_rules_lack():
    heading = JobHeading(
        "題", fiscal_year="2026", period="2026-04-01〜2026/4/3", prepared_on="46091"
    )
    printed = text(*all_forms(survey(heading=heading)))
    for words in ("令和8年度", "令和8年4月1日〜令和8年4月3日", "令和8年3月10日", "電子基準点 3001"):
        assert words in printed
    for words in ("2026", "46091", "冗長度", "取付け", "不動"):
        assert words not in printed


def test_the_sky_and_the_site_can_be_typed():
    result = result_2017()
    typed = (replace(s, record=replace(s.record, sky="晴れ", site="地上")) for s in result.sessions)
    form = sessions.field_records(survey(replace(result, sessions=tuple(typed))))
    assert "天候|晴れ" in text(form) and "観測場所|地上" in text(form)
    assert "session.sky" in {blank.key for blank in blanks_of(sessions.field_records(survey()))}


@pytest.mark.parametrize(
    ("issued", "late"), [("2025-04-05", False), ("2025-03-31", True), ("2026-05-01", True)]
)
def test_a_certificate_serves_for_a_year(issued, late):
    form = reference_book.reference_book(
        survey(certificates=(Certificate("検定証明書", "1", "", issued),))
    )
    receiver, antenna = (row for row in rows(form) if row.startswith(("受信機|", "アンテナ|")))
    assert "検定証明書" in receiver and ("1年以内でない" in receiver) is late
    assert antenna.endswith("0002||")
    assert "BM BMの点|一等水準点|―|―|122.4567|―|" in text(form)


def summary(*findings, result=None):
    form = quality.quality_table(survey(result, quality=findings))
    return next(row for row in rows(form) if row.startswith("3級水準点|")).split("|")[1:]


def test_the_inspectors_findings_complete_the_quality_table_and_overrule_nothing():
    typed = [QualityFinding(name, "合格") for name in ("論理一貫性", "主題正確度", "位置正確度")]
    assert summary(*typed) == ["合格", "合格", "合格", "", "合格", ""]
    typed.append(QualityFinding("時間正確度", "対象外"))
    assert summary(*typed)[-1] == "合格"
    assert summary(*typed, result=jobs.troubled())[2::3] == ["不合格", "不合格"]
    failed = QualityFinding("完全性", "不合格")
    assert summary(*typed, failed)[::5] == ["不合格", "不合格"]
    assert "品質評価に不合格あり" in survey(quality=(failed,)).stamp.marks


def test_a_changed_antenna_leaves_a_trace_even_at_geonet():
    result, changed = result_2017(), (Correction("antenna", "旧型", "新型", "ヘッダーの誤り"),)
    amended = (replace(s, record=replace(s.record, corrections=changed)) for s in result.sessions)
    done = survey(replace(result, sessions=tuple(amended)))
    assert "G1 (091A)|アンテナ|旧型|新型|ヘッダーの誤り" in rows(
        results_and_accuracy.accuracy_table(done)
    )
    for form in (sessions.observation_book(done), sessions.field_records(done)):
        assert "アンテナ|旧型|新型|ヘッダーの誤り" in rows(form)


def test_slant_readings_stand_above_what_was_made_of_them():
    result, slant = result_2017(), Slant(169.8, 35.0, (1544, 1545), (1545, 1545))
    taped = (replace(s, record=replace(s.record, slant=slant)) for s in result.sessions)
    printed = rows(sessions.field_records(survey(replace(result, sessions=tuple(taped)))))
    assert "観測前|1.544|1.545|0.1698|0.0350" in printed
