"""The forms, in the order in which they are bound."""

from __future__ import annotations

from processing.reports.document import Cover, Form, Paragraph, Sheet, fields
from processing.reports.forms import baselines, computation, maps, marks, results, sessions
from processing.reports.forms.parts import job_entry
from processing.reports.survey import WORK, Survey

_FORMS = (
    sessions.field_records,
    sessions.observation_book,
    baselines.baseline_book,
    computation.computation_book,
    maps.adjustment_map,
    maps.observation_map,
    results.results_table,
    results.accuracy_table,
    results.quality_table,
    baselines.check_survey_book,
    marks.point_descriptions,
    marks.consents,
    marks.installation_notice,
    marks.condition_report,
    marks.photo_sheets,
)


def all_forms(survey: Survey) -> list[Form]:
    """A form with nothing to say keeps its place and its number."""
    forms = [make(survey) for make in _FORMS]
    nothing = [Paragraph("該当なし", "centred")]
    return [form if form.sheets else Form(form.name, [Sheet(form.name, nothing)]) for form in forms]


def cover_of(survey: Survey) -> Cover:
    parties = fields(
        [job_entry(survey, "地区名", "district")],
        [job_entry(survey, "計画機関", "planning_agency")],
        [job_entry(survey, "作業機関", "executing_agency")],
        widths=(1, 4),
    )
    title = survey.job.heading.title
    year, work = ("" if words in title else words for words in (survey.year, WORK))
    return Cover("成果簿", year, title, work, parties)
