"""The forms of the job's edition, in the order in which they are bound."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from processing.reports.document import Cover, Form, FormParagraph, FormSheet, fields
from processing.reports.forms import (
    baselines,
    computation,
    maps,
    mark_documents,
    quality,
    reference_book,
    results_and_accuracy,
    sessions,
)
from processing.reports.forms.parts import job_entry
from processing.reports.survey import Survey

_MAKERS = {
    "GNSS観測記録簿": sessions.field_records,
    "観測手簿": sessions.observation_book,
    "観測記簿": baselines.baseline_book,
    "計算簿": computation.computation_book,
    "平均図": maps.adjustment_map,
    "観測図": maps.observation_map,
    "網図": maps.network_maps,
    "成果表": results_and_accuracy.results_table,
    "水準点成果表": results_and_accuracy.results_table,
    "精度管理表": results_and_accuracy.accuracy_table,
    "品質評価表": quality.quality_table,
    "点検測量簿": baselines.check_survey_book,
    "点の記": mark_documents.point_descriptions,
    "建標承諾書": mark_documents.consents,
    "測量標設置位置通知書": mark_documents.installation_notice,
    "基準点現況調査報告書": mark_documents.condition_report,
    "測量標の地上写真": mark_documents.photo_sheets,
    "諸資料簿": reference_book.reference_book,
}
_ONLY_IF_GIVEN = ("観測図（計画）",)  # a job without a day plan has none


def all_forms(survey: Survey, of_the_plan: Sequence[Form] = ()) -> list[Form]:
    """The forms in `of_the_plan` are included unchanged. An empty form says 該当なし."""
    given, nothing = (
        {form.name: form for form in of_the_plan},
        [FormParagraph("該当なし", "centred")],
    )
    numbers = survey.wording.numbers
    if unknown := given.keys() - numbers.keys():
        raise ValueError(f"{survey.limits.key} has no form named {sorted(unknown)}.")
    forms = []
    for name, number in numbers.items():
        if name in given:
            form = given[name]
        elif name in _MAKERS:
            form = _MAKERS[name](survey)
        elif name in _ONLY_IF_GIVEN:
            continue
        else:
            raise ValueError(f"{survey.limits.key} lists the form {name!r}, but nothing makes it.")
        forms.append(replace(form, sheets=form.sheets or [FormSheet(name, nothing)], number=number))
    return forms


def cover_of(survey: Survey) -> Cover:
    parties = fields(
        [job_entry(survey, "地区名", "district")],
        [job_entry(survey, "計画機関", "planning_agency")],
        [job_entry(survey, "作業機関", "executing_agency")],
        widths=(1, 4),
    )
    title = survey.job.heading.title
    year, work = ("" if words in title else words for words in (survey.year, survey.wording.work))
    return Cover("成果簿", year, title, work, parties, survey.wording.order_note)
