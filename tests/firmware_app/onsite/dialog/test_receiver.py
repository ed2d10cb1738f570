"""Choosing the receiver's link, giving the date, and the equipment that the receiver names."""

from dataclasses import replace

import pytest

from drivers.receiver_reports import Receiver, WeekSource
from firmware_app.book.stated_equipment import equipment_differences, with_stated
from firmware_app.folder import DataFolder
from firmware_app.onsite.dialog.forms.equipment import equipment_form
from firmware_app.onsite.dialog.model.address import view_address
from firmware_app.onsite.dialog.model.fields import InvalidAnswerError, read_valid
from firmware_app.recorder.crew_choices import chosen_link, take_date
from firmware_app.recorder.status import RecorderState, RecorderStatus
from processing.basics.errors import HyokoError
from processing.gnss.time import WEEK_NS, parse_time
from processing.session.record import Equipment, TapePair, WeatherAnswers
from tests.drivers.bluez import ADDRESS, stand_in_bluez
from tests.firmware_app.onsite.dialog.test_views import DialogUser

R10 = Receiver("TRIMBLE R10", "6.10", 0, False, "5941R603", "TRMR10 NONE", "0")


@pytest.fixture
def user(tmp_path):
    return DialogUser(DataFolder(tmp_path))


def link(user):
    return str(chosen_link(user.context.watcher.folder) or "")


def test_a_tcp_address_is_typed_in_any_width_and_the_cable_chosen_again(user):
    assert user.press("menu", "receiver", "link", "tcp") == "receiver_tcp"
    for host, port in (("r10.local", "1"), ("192.168.1", "1"), ("0.0.0.0", "1"), ("10.0.0.1", "0")):
        with pytest.raises(InvalidAnswerError):
            user.fill(host=host, port=port)
    assert user.fill(host="１９２．１６８。001.010 ", port="５０１８") == "receiver"
    assert link(user) == "tcp://192.168.1.10:5018" and link(user) in str(user.view.blocks())
    assert user.press("link", "cable") == "receiver" and link(user) == ""


def test_a_link_that_the_recorder_would_ignore_is_not_offered(user):
    user.context.watcher.status = RecorderStatus(RecorderState.WAITING, is_port_fixed=True)
    user.press("menu", "receiver")
    assert [each.key for each in user.view.actions()] == ["back"]
    assert "--port" in str(user.view.blocks())


def test_a_receiver_is_found_and_paired(user, tmp_path_factory, monkeypatch):
    with stand_in_bluez(tmp_path_factory.mktemp("bus"), monkeypatch) as bluez:
        bluez.is_in_reach = False
        with pytest.raises(HyokoError, match="found nothing"):
            user.press("menu", "receiver", "link", "bluetooth", "search")
        bluez.is_in_reach = True
        assert user.press("search", f"device:{ADDRESS}") == "receiver_pairing"
        with pytest.raises(HyokoError, match=r"Authentication Failed.*PIN"):
            user.fill()
        assert link(user) == ""
        assert user.fill(pin="１２３４") == "receiver"
        assert bluez.is_paired and link(user) == f"bluetooth://{ADDRESS}"
        user.press("link", "bluetooth", f"device:{ADDRESS}")
        assert user.fill() == "receiver"  # it is paired, so the PIN is not needed
        bluez.pin = "0000"
        user.press("link", "bluetooth", f"device:{ADDRESS}")
        assert user.fill(again=True) == "receiver" and bluez.is_paired


def test_the_date_must_have_the_weekday_that_the_receiver_gives(user):
    now_ns = parse_time("2026-04-05T07:30+09:00")  # still Saturday in GPS time
    user.context.watcher.status = RecorderStatus(
        RecorderState.UNDATED, week_source=WeekSource.NONE, time_of_week_ns=now_ns % WEEK_NS
    )
    assert user.press("date") == "receiver_date" and "Sunday, 07:30" in user.view.guidance.en
    with pytest.raises(InvalidAnswerError, match="is a Saturday, but the receiver says"):
        user.fill(date="2026-04-04")
    assert user.fill(date="2026/4/5") == "receiver"
    assert take_date(user.context.watcher.folder) == (now_ns, WeekSource.CREW)


def test_the_receivers_description_fills_the_form_and_a_typed_difference_is_shown(user):
    user.context.watcher.status = RecorderStatus(RecorderState.RECORDING, receiver=R10)
    form = equipment_form(user.context, user.book.page(user.book.set_up("N1").id))
    offered = {each.name: each.value for each in form.fields} | {"observer": "班A"}
    assert (offered["receiver"], offered["receiver_serial"]) == ("TRIMBLE R10", "5941R603")
    assert (offered["antenna"], offered["antenna_serial"]) == ("TRMR10          NONE", "")

    def warnings(**typed):
        blocks = form.preview(read_valid(form.fields, offered | typed), "")
        return [block.words.en for block in blocks if block.words]

    assert warnings() == warnings(receiver="ｒ１０", receiver_serial="5941-r603") == []
    assert warnings(receiver_serial="5941R630") == [
        "Receiver no.: 5941R630 was entered, but the receiver says 5941R603."
    ]


def test_another_receiver_replaces_the_last_equipment_and_the_same_one_does_not():
    last = Equipment("R10", "5941R603", "TRM57971.00     NONE", "77")
    assert with_stated(last, R10) == last and len(equipment_differences(last, R10)) == 1
    other = with_stated(last, replace(R10, serial="6000"))
    assert other == Equipment("R10", "6000", "TRMR10          NONE", "")
    null = replace(R10, antenna="ADVNULLANTENNA")
    assert with_stated(last, null) == last and equipment_differences(last, null) == []


def test_a_box_that_was_ticked_by_mistake_is_cleared_after_start(user):
    book = user.book
    page = book.set_up("N1", observer="班A", equipment=Equipment(external=True))
    book.add_weather(page.id, WeatherAnswers("before", False, False, False, False))
    book.add_tapes(page.id, TapePair("before", 1500, 1500))
    book.start(page.id, parse_time("2026-04-01T09:00+09:00"))
    user.go(view_address("equipment", book.page(page.id)))
    user.fill(external=False, reason="押し間違い")
    assert not user.record.equipment.external
    assert [each.item for each in user.record.corrections] == ["external"]
    user.go(view_address("equipment", book.page(page.id)))
    assert "external" not in [each.name for each in user.view.fields]
