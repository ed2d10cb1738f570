"""What Start asks and says about the day, and the pick among the firm's antennas."""

import pytest

from drivers.simulator.antenna import ANTENNA
from firmware_app.onsite.dialog.model.address import GoToCurrentStep
from firmware_app.onsite.dialog.model.blocks import AlarmsBlock, ParagraphBlock
from firmware_app.onsite.dialog.model.fields import InvalidAnswerError
from firmware_app.onsite.dialog.pages import start
from tests.firmware_app.onsite.dialog.test_views import FINE, Face
from tests.firmware_app.onsite.job_days import Firm, at


@pytest.fixture(autouse=True)
def on_the_first_day(monkeypatch):
    monkeypatch.setattr(start, "suggested_time_ns", lambda _: at(0))


def at_start(firm, point="N1"):
    face = Face(firm.publish().crew("a").folder)
    assert face.press("set_up") == "point"
    assert face.go(face.view.choices(point)[0].run()) == "place"
    assert face.press("mark") == "equipment"
    assert face.fill(observer="班A", external=True) == "weather"
    assert face.answer(FINE) == "tapes"
    assert face.fill(first="1500", second="1500") == "start"
    return face


def test_without_a_day_plan_start_asks_once_which_neighbours_observe(tmp_path):
    face = at_start(Firm(tmp_path))
    assert face.press("start") == "neighbours"
    assert [(str(each.label), each.value) for each in face.view.fields] == [
        ("N2  堤下", True),
        ("BM1-E  北町", True),
    ]
    assert face.fill(point0=False) == "start_time"
    assert (face.record.without, face.record.awaits) == (("N2",), ("BM1-E",))
    assert face.go(GoToCurrentStep()) == "start"
    assert face.press("start") == "start_time"


@pytest.mark.parametrize(("day", "view"), [(0, "start_time"), (1, "neighbours")])
def test_the_day_plan_answers_for_the_crew_on_its_own_day(tmp_path, day, view):
    face = at_start(Firm(tmp_path).plan_day({"N1": (0, 310), "N2": (0, 310)}, day))
    said = [str(block.words) for block in face.view.blocks() if isinstance(block, ParagraphBlock)]
    assert said[:-1] == ["Day plan: 09:00 to 14:10, with N2"] * (day == 0)
    assert face.press("start") == view


def test_a_point_that_the_plan_lacks_is_told_before_the_start(tmp_path):
    (alarms,) = (
        b for b in at_start(Firm(tmp_path), "N9").view.blocks() if isinstance(b, AlarmsBlock)
    )
    assert "The plan has no point N9" in str(alarms.alarms[0])


def test_a_listed_antenna_is_picked_and_brings_its_model(tmp_path):
    firm = Firm(tmp_path).append("job.toml", f'[[antenna]]\nserial = "7"\ntype = "{ANTENNA}"\n')
    face = Face(firm.publish().crew("a").folder)
    face.press("set_up")
    face.go(face.view.choices("N1")[0].run())
    face.press("mark")
    (pick,) = (each for each in face.view.fields if "antenna" in each.name)
    with pytest.raises(InvalidAnswerError, match="Choose one from the list"):
        face.fill(observer="班A")
    assert face.view.actions()[0].run().view == "other_antenna"
    assert face.fill(observer="班A", antenna=pick.suggestions[0]) == "weather"
    assert (face.record.equipment.antenna, face.record.equipment.antenna_serial) == (ANTENNA, "7")
