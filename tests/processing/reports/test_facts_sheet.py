"""The 精度管理表's sheet of facts, and the same table in the workbook."""

import io
from dataclasses import replace

import openpyxl
import pytest

from processing.reports.characters import MissingCharactersError
from processing.reports.data.workbook import workbook
from processing.reports.document import Form
from processing.reports.forms.facts import facts_sheet
from processing.reports.forms.results_and_accuracy import accuracy_table
from processing.reports.number_formats import dates_in
from processing.reports.pdf import Printer
from tests.processing.network import synthetic
from tests.processing.network.reliability import jobs as ready_jobs
from tests.processing.reports import jobs, reading
from tests.processing.reports.reading import squeezed
from tests.support import ROOT

NAME = "=#髙﨑 *𠮷* <b>"


def confirmed(result, by=NAME, count=None):
    keys = [value.key for value in result.unconfirmed][:count]
    values = tuple(
        replace(v, confirmed_by=by, confirmed_on="2026-04-30") if v.key in keys else v
        for v in result.reliability.values
    )
    return replace(result, reliability=replace(result.reliability, values=values))


def printed(result, **spellings):
    form, stamp = Form("精度管理表", [facts_sheet(result)]), jobs.survey_of(result).stamp
    return squeezed(reading.text(Printer(ROOT / "tests", spellings).pdf([form], stamp)))


def rows_under(caption, result):
    (found,) = (b for b in facts_sheet(result).blocks if getattr(b, "caption", "") == caption)
    return [[cell.text for cell in row] for row in found.rows]


@pytest.mark.parametrize("job", [synthetic.small_job, synthetic.job_2025])
def test_the_sheet_has_every_fact_and_says_what_is_still_to_confirm(job):
    result = confirmed(synthetic.Survey(job()).observe_all().result(), count=1)
    assert facts_sheet(result) in accuracy_table(jobs.survey_of(result)).sheets
    text = printed(result)
    assert f"まだ提出できません。読み合わせの必要な値が{len(result.unconfirmed)}件" in text
    for fact in result.reliability.facts:
        sources = "、".join(source.ja for source in fact.sources)
        bound = "無制限" if fact.bound_mm is None else fact.bound_mm
        assert squeezed(f"{dates_in(fact.title.ja)}{sources}{bound}") in text
    for value in result.unconfirmed:
        assert squeezed(f"{dates_in(value.text.ja)}{value.effect_mm or '無制限'}未了") in text
    assert squeezed(f"{NAME}令和8年4月30日") in text
    for own in result.reliability.set_up_heights:
        assert squeezed(f"{own.session}{own.geonet}{own.height_m:.3f}") in text


def test_only_a_ready_job_is_called_complete():
    survey = ready_jobs.observed(ready_jobs.junction())
    assert "提出の準備完了" in printed(survey.result())
    suspected = survey.mistape("N1-091A", 0.035).result()
    text = printed(suspected)
    assert "まだ提出できません。誤りの疑い" in text
    assert squeezed(suspected.suspected[0].advice.ja) in text
    assert "合格していないため、提出できません" in printed(survey.mistape("N1-091A", 1).result())


def test_a_fact_of_several_values_is_confirmed_only_when_they_all_are():
    result = synthetic.synthetic_result()
    for count, together in ((1, "未了"), (None, NAME)):
        names = {
            row[0]: row[-1] for row in rows_under("成果の根拠", confirmed(result, NAME, count))
        }
        assert (names["既知点 G1 の標高"], names["全既知点の標高（共通の誤り）"]) == (
            NAME,
            together,
        )


def test_a_name_that_the_font_lacks_is_traced_to_the_confirmation_and_can_be_spelled():
    result = confirmed(synthetic.synthetic_result(), "係😀")
    with pytest.raises(MissingCharactersError) as raised:
        printed(result)
    assert "typed in the name of who confirmed a value." in raised.value.explained(result)
    assert "係甲" in printed(result, **{"😀": "甲"})


def test_a_large_job_lists_each_large_effect_and_sums_up_the_rest():
    result = synthetic.synthetic_result(60)
    facts, rows = result.reliability.facts, rows_under("成果の根拠", result)
    large = [
        f.title.ja for f in facts if any(mm is None or mm > 40 for mm in f.effects_mm.values())
    ]
    assert large and sorted(row[0] for row in rows[: len(large)]) == sorted(large)
    counts = [int(row[0].split("　")[1].removesuffix("件")) for row in rows[len(large) :]]
    assert len(counts) < 10 and sum(counts) == len(facts) - len(large)


def test_the_workbook_has_every_fact_with_its_effect_on_each_height():
    result = confirmed(synthetic.synthetic_result())
    sheet = openpyxl.load_workbook(io.BytesIO(workbook(jobs.survey_of(result))))["根拠"]
    rows = {row[0].value: row for row in list(sheet)[4:]}
    assert len(rows) == len(result.reliability.facts)
    fact = ready_jobs.fact(result, "Known height of G1")
    _, _, bound, effect, name, effects = rows[fact.title.ja]
    assert (bound.value, effect.value) == (fact.bound_mm, max(fact.effects_mm.values()))
    assert (name.value, name.data_type) == (NAME, "s")
    assert set(effects.value.split("、")) == {f"{p}：{mm}" for p, mm in fact.effects_mm.items()}
