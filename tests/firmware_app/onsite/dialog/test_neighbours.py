"""What Start asks and says about the day, and the pick among the firm's antennas."""

import pytest

from drivers.simulator.antenna import ANTENNA
from firmware_app.onsite.dialog.model.address import GoToCurrentStep
from firmware_app.onsite.dialog.model.blocks import AlarmsBlock, ParagraphBlock
from firmware_app.onsite.dialog.model.fields import InvalidAnswerError
from firmware_app.onsite.dialog.pages import start
from tests.firmware_app.onsite.dialog.test_views import FINE, DialogUser
from tests.firmware_app.onsite.job_days import Firm, at


@pytest.fixture(autouse=True)
def on_the_first_day(monkeypatch):
    monkeypatch.setattr(start, "suggested_time_ns", lambda _: at(0))


def at_start(firm, point="N1"):
    user = DialogUser(firm.publish().crew("a").folder)
    assert user.press("set_up") == "point"
    assert user.go(user.view.choices(point)[0].run()) == "place"
    assert user.press("mark") == "equipment"
    assert user.fill(observer="班A", external=True) == "weather"
    assert user.answer(FINE) == "tapes"
    assert user.fill(first="1500", second="1500") == "start"
    return user


def test_without_a_day_plan_start_asks_once_which_neighbours_observe(tmp_path):
    user = at_start(Firm(tmp_path))
    assert user.press("start") == "neighbours"
    assert [(str(each.label), each.value) for each in user.view.fields] == [
        ("N2  堤下", True),
        ("BM1-E  北町", True),
    ]
    assert user.fill(point0=False) == "start_time"
    assert (user.record.without, user.record.awaits) == (("N2",), ("BM1-E",))
    assert user.go(GoToCurrentStep()) == "start"
    assert user.press("start") == "start_time"


@pytest.mark.parametrize(("day", "view"), [(0, "start_time"), (1, "neighbours")])
def test_the_day_plan_answers_for_the_crew_on_its_own_day(tmp_path, day, view):
    user = at_start(Firm(tmp_path).plan_day({"N1": (0, 310), "N2": (0, 310)}, day))
    said = [str(block.words) for block in user.view.blocks() if isinstance(block, ParagraphBlock)]
    assert said[:-1] == ["Day plan: 09:00 to 14:10, with N2"] * (day == 0)
    assert user.press("start") == view


def test_a_point_that_the_plan_lacks_is_told_before_the_start(tmp_path):
    (alarms,) = (
        b for b in at_start(Firm(tmp_path), "N9").view.blocks() if isinstance(b, AlarmsBlock)
    )
    assert "The plan has no point N9" in str(alarms.alarms[0])


def test_a_listed_antenna_is_picked_and_brings_its_model(tmp_path):
    firm = Firm(tmp_path).append("job.toml", f'[[antenna]]\nserial = "7"\ntype = "{ANTENNA}"\n')
    user = DialogUser(firm.publish().crew("a").folder)
    user.press("set_up")
    user.go(user.view.choices("N1")[0].run())
    user.press("mark")
    (pick,) = (each for each in user.view.fields if "antenna" in each.name)
    with pytest.raises(InvalidAnswerError, match="Choose one from the list"):
        user.fill(observer="班A")
    assert user.view.actions()[0].run().view == "other_antenna"
    assert user.fill(observer="班A", antenna=pick.suggestions[0]) == "weather"
    assert (user.record.equipment.antenna, user.record.equipment.antenna_serial) == (ANTENNA, "7")
