"""Choosing the receiver's link, giving the date, and the equipment that the receiver names."""

from dataclasses import replace

import pytest

from drivers.receiver_reports import Receiver, WeekSource
from firmware_app.book.stated_equipment import equipment_differences, with_stated
from firmware_app.folder import DataFolder
from firmware_app.onsite.dialog.forms.equipment import equipment_form
from firmware_app.onsite.dialog.model.fields import InvalidAnswerError, read_valid
from firmware_app.recorder.crew_choices import chosen_link, take_date
from firmware_app.recorder.status import RecorderState, RecorderStatus
from processing.basics.errors import HyokoError
from processing.gnss.time import WEEK_NS, parse_time
from processing.session.record import Equipment
from tests.drivers.bluez import ADDRESS, stand_in_bluez
from tests.firmware_app.onsite.dialog.test_views import Face

R10 = Receiver("TRIMBLE R10", "6.10", 0, False, "5941R603", "TRMR10 NONE", "0")


@pytest.fixture
def face(tmp_path):
    return Face(DataFolder(tmp_path))


def link(face):
    return str(chosen_link(face.context.watcher.folder) or "")


def test_a_tcp_address_is_typed_in_any_width_and_the_cable_chosen_again(face):
    assert face.press("menu", "receiver", "link", "tcp") == "receiver_tcp"
    for host, port in (("r10.local", "1"), ("192.168.1", "1"), ("0.0.0.0", "1"), ("10.0.0.1", "0")):
        with pytest.raises(InvalidAnswerError):
            face.fill(host=host, port=port)
    assert face.fill(host="１９２．１６８。001.010 ", port="５０１８") == "receiver"
    assert link(face) == "tcp://192.168.1.10:5018" and link(face) in str(face.view.blocks())
    assert face.press("link", "cable") == "receiver" and link(face) == ""


def test_a_link_that_the_recorder_would_ignore_is_not_offered(face):
    face.context.watcher.status = RecorderStatus(RecorderState.WAITING, is_port_fixed=True)
    face.press("menu", "receiver")
    assert [each.key for each in face.view.actions()] == ["back"]
    assert "--port" in str(face.view.blocks())


def test_a_receiver_is_found_and_paired(face, tmp_path_factory, monkeypatch):
    with stand_in_bluez(tmp_path_factory.mktemp("bus"), monkeypatch) as bluez:
        bluez.is_in_reach = False
        with pytest.raises(HyokoError, match="found nothing"):
            face.press("menu", "receiver", "link", "bluetooth", "search")
        bluez.is_in_reach = True
        assert face.press("search", f"device:{ADDRESS}") == "receiver_pairing"
        with pytest.raises(HyokoError, match=r"Authentication Failed.*PIN"):
            face.fill()
        assert link(face) == ""
        assert face.fill(pin="１２３４") == "receiver"
        assert bluez.is_paired and link(face) == f"bluetooth://{ADDRESS}"
        face.press("link", "bluetooth", f"device:{ADDRESS}")
        assert face.fill() == "receiver"  # it is paired, so the PIN is not needed
        bluez.pin = "0000"
        face.press("link", "bluetooth", f"device:{ADDRESS}")
        assert face.fill(again=True) == "receiver" and bluez.is_paired


def test_the_date_must_have_the_weekday_that_the_receiver_gives(face):
    now_ns = parse_time("2026-04-05T07:30+09:00")  # still Saturday in GPS time
    face.context.watcher.status = RecorderStatus(
        RecorderState.UNDATED, week_source=WeekSource.NONE, time_of_week_ns=now_ns % WEEK_NS
    )
    assert face.press("date") == "receiver_date" and "Sunday, 07:30" in face.view.guidance.en
    with pytest.raises(InvalidAnswerError, match="is a Saturday, but the receiver says"):
        face.fill(date="2026-04-04")
    assert face.fill(date="2026/4/5") == "receiver"
    assert take_date(face.context.watcher.folder) == (now_ns, WeekSource.CREW)


def test_the_receivers_description_fills_the_form_and_a_typed_difference_is_shown(face):
    face.context.watcher.status = RecorderStatus(RecorderState.RECORDING, receiver=R10)
    form = equipment_form(face.context, face.book.page(face.book.set_up("N1").id))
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
