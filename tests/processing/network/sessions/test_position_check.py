import numpy as np
import pytest

from processing.gnss.geodesy import enu_rotation
from processing.network.sessions.position_check import reject_if_misplaced
from tests.processing.network.synthetic import Survey, small_job

SURVEY = Survey(small_job()).observe("G1", "N1", day=0)


def judged(**planned_m):
    return reject_if_misplaced(SURVEY.observed[0], SURVEY.planned_m | planned_m, SURVEY.job)


@pytest.mark.parametrize(
    ("enu_m", "kept"), [((1990, 0, 0), True), ((2010, 0, 0), False), ((0, 0, 3000), True)]
)
def test_the_tables_position_may_be_rough(enu_m, kept):
    true_m = SURVEY.planned_m["N1"]
    each = judged(N1=true_m + np.array(enu_m) @ enu_rotation(true_m))
    assert (each.baseline is not None) == kept


def test_a_session_at_another_point_names_it():
    each = judged(N1=SURVEY.planned_m["N2"], N2=SURVEY.planned_m["N1"])
    assert each.baseline is None
    assert "nearer to N2" in each.why.en
    assert 'id = "N1-091A"' in each.why.en
