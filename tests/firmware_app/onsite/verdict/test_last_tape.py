"""What the check after the last tape may cost, and that it still agrees with the office."""

import numpy as np
import pytest

from firmware_app.judge import solve_baselines
from firmware_app.onsite.computation import own_model, site_backend
from processing.gnss import geoid
from processing.session.record import TapePair
from tests.firmware_app.onsite.job_days import HEIGHT_MM, Firm, at


def vector_m(assessment):
    (verdict,) = assessment.baselines
    return verdict.baseline.whole.vector_m


@pytest.mark.long
def test_the_last_tape_solves_nothing_and_gives_the_offices_vector(tmp_path, monkeypatch):
    firm = Firm(tmp_path, legs=("G1,N1,",)).publish().geonet_until(120)
    crew = firm.crew("a").start("N1").until(60).sync()
    crew.book.end(crew.record.id, at(60.2))  # between two epochs
    crew.assess()  # after End, and again after the weather
    ended_m = vector_m(crew.assess())
    with monkeypatch.context() as patch:
        patch.delattr(solve_baselines, "solve_baseline")
        patch.delattr(own_model, "model_station")
        patch.delattr(geoid, "geoid_of")  # the whole model
        site_backend._solved.clear()  # as after a power cut
        taped_m = vector_m(crew.tape(HEIGHT_MM + 2).assess())
        patch.delattr(site_backend, "solve_and_check")  # sending changes no result
        assert vector_m(crew.sync().assess()) == pytest.approx(taped_m)
    assert np.linalg.norm(taped_m - ended_m) == pytest.approx(0.001)

    def at_the_office_m():
        (line,) = (each["baseline"] for each in firm.computed()["baselines"] if each["baseline"])
        return line["whole"]["vector_m"]

    assert taped_m == pytest.approx(at_the_office_m(), abs=1e-4)
    for stage in ("before", "after"):  # too far to shift
        crew.book.add_tapes(crew.record.id, TapePair(stage, 2500, 2500), reason="misread")
    assert vector_m(crew.sync().assess()) == pytest.approx(at_the_office_m(), abs=1e-4)
