"""Mark or eccentric station, the staff readings and the mark's position, through the views."""

from dataclasses import replace

import numpy as np
import pytest

from firmware_app.onsite.dialog.model.address import view_address
from firmware_app.onsite.dialog.model.fields import read_valid
from firmware_app.onsite.entry.start_and_end import ReceiverLocation
from firmware_app.practice.demo import world
from processing.basics.errors import HyokoError
from processing.rules.limits import CURRENT_RULES
from processing.session.record import EccentricLevelling, MarkPosition
from tests.firmware_app.onsite.dialog.test_views import DialogUser
from tests.firmware_app.onsite.job_days import Firm

STAFF = {
    "distance_m": "42.5",
    "forward_mark_mm": "1.834",
    "forward_station_mm": "0.600",
    "back_station_mm": "0.712",
    "back_mark_mm": "1.947",
}


@pytest.fixture
def user(tmp_path):
    """Its receiver stands at the planned eccentric station of N1."""
    firm = Firm(tmp_path, CURRENT_RULES).publish()
    user = DialogUser(firm.crew("a").folder)
    xyz_m = np.array(world.site_of("N1-E", 1.5, firm.truth).xyz_m)
    user.context.watcher.location = ReceiverLocation(xyz_m, ())
    user.press("set_up")
    return user


def choose_point(user, typed="N1"):
    return user.go(user.view.choices(typed)[0].run())


def open_view(user, view):
    user.go(view_address(view, user.book.pages()[-1]))
    return user.view


def test_every_set_up_is_asked_and_an_answer_far_from_the_plan_is_asked_again(user):
    assert choose_point(user) == "place"
    assert [each.key for each in user.view.choices] == ["mark", "eccentric", "other_eccentric"]
    assert user.press("mark") == "off_plan"
    assert "from where the plan has the mark N1" in user.view.question.en
    assert not user.book.pages()
    assert user.press("again", "eccentric") == "equipment"
    assert (user.record.point, user.record.stands_on) == ("N1-E", "eccentric")

    open_view(user, "place")
    user.press("mark", "confirm")
    assert (user.record.point, user.record.place_confirmed) == ("N1", True)
    assert not user.book.set_point(user.record.id, "N2").place_confirmed


def test_staff_readings_give_the_sign_and_are_read_back_in_words(user):
    choose_point(user), user.press("other_eccentric")
    form = open_view(user, "staff")
    assert "mark" not in [each.name for each in form.fields]
    words = form.preview(read_valid(form.fields, STAFF), "")[-1].words
    assert words.ja == "この偏心点は本点 N1 より 1.235 m 高い位置です。"
    user.fill(**STAFF)
    assert user.record.eccentric == EccentricLevelling("N1", 42.5, 1234, -1235)
    assert user.record.staff_readings_mm == (1834, 600, 712, 1947)

    open_view(user, "staff")
    user.press("rises"), user.fill(forward_mm="-0.812", back_mm="0.812")
    assert user.record.eccentric == EccentricLevelling("N1", 42.5, -812, 812)
    open_view(user, "place"), user.press("mark", "confirm")
    assert user.record.eccentric is None


def test_the_mark_of_a_station_with_its_own_name_is_one_of_those_near(user):
    choose_point(user, "仮1"), user.press("eccentric")
    assert open_view(user, "staff").fields[0].suggestions == ["N1"]
    with pytest.raises(HyokoError, match="Choose one from the list"):
        user.fill(**STAFF, mark="N2")


def test_the_marks_position_is_coordinates_or_an_azimuth_or_left_to_the_office(user):
    choose_point(user), user.press("other_eccentric")
    for typed in ({}, {"x_m": "9131.5"}, {"degrees": "70.5", "minutes": "30"}, {"degrees": "360"}):
        open_view(user, "mark_position")
        with pytest.raises(HyokoError):
            user.fill(**typed)
    user.press("by_office")
    assert user.record.mark_position == MarkPosition()

    open_view(user, "mark_position")
    user.fill(x_m="9,131.5", y_m="ー１９８１０．２５", degrees="70", minutes="30", is_grid=True)
    entered = MarkPosition(70.5, (9131.5, -19810.25), is_grid_azimuth=True)
    assert user.record.mark_position == entered
    open_view(user, "mark_position")
    user.fill(x_m="", y_m="")
    assert user.record.mark_position == replace(entered, xy_m=None)
