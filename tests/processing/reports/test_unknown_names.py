"""An edition or a form that the program does not know raises, and is never skipped or replaced."""

from dataclasses import replace

import pytest

from firmware_app.office.tables.example_job import example_text
from processing.basics.errors import HyokoError
from processing.reports.document import Form
from processing.reports.edition_wording import WORDINGS, wording_of
from processing.reports.forms.all_forms import all_forms
from processing.rules.limits import EDITIONS, MANUAL_2017
from tests.processing.network import synthetic
from tests.processing.reports import jobs


@pytest.fixture(scope="module")
def survey():
    return jobs.survey_of(synthetic.Survey(synthetic.small_job()).observe_all().result())


def test_every_edition_has_its_wording():
    assert WORDINGS.keys() == EDITIONS.keys()


def test_an_unknown_edition_has_no_wording_and_no_example():
    with pytest.raises(HyokoError, match="準則2099"):
        wording_of(replace(MANUAL_2017, key="準則2099"))
    with pytest.raises(HyokoError, match="準則2099"):
        example_text("job.toml", "準則2099")


def test_a_misspelt_form_in_an_edition_raises(survey, monkeypatch):
    monkeypatch.setitem(WORDINGS, survey.limits.key, replace(survey.wording, numbers={"成果票": 1}))
    with pytest.raises(ValueError, match="成果票"):
        all_forms(survey)


def test_a_given_form_that_the_edition_does_not_list_raises(survey):
    with pytest.raises(ValueError, match="平均圖"):
        all_forms(survey, [Form("平均圖", [])])
