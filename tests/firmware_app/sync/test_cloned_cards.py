"""A second controller that runs a copy of the first one's card."""

import shutil

import pytest

from drivers.pi import serial_number
from firmware_app.book.field_book import FieldBook
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.inbox import partner_bundles
from processing.session.record import Equipment, MarkPosition, TapePair, WeatherAnswers
from tests.firmware_app.recorder.support import at
from tests.firmware_app.sync.crew import Crew, new_office, tree

DAY_S = 86_400


@pytest.fixture
def pis(monkeypatch, tmp_path):
    """Puts the card in a folder of this name, or a copy of another, in a Pi with this serial."""

    class Pi(Crew):
        def __init__(self, name, serial="", copy_of=None):
            if copy_of:
                shutil.copytree(copy_of.folder.root, tmp_path / name)
            self.serial = serial
            monkeypatch.setattr(serial_number, "serial_number", lambda: serial)
            super().__init__(tmp_path / name)

        def try_sync(self, *given, **options):
            monkeypatch.setattr(serial_number, "serial_number", lambda: self.serial)
            return super().try_sync(*given, **options)

        def observe(self, first_s=0, point="A"):
            return super().observe(first_s, first_s + 60, point)

    return Pi


with_and_without_serials = pytest.mark.parametrize(
    "serials", [("1a", "2b"), ("", "")], ids=["serial numbers", "none"]
)


def heights(office):
    return sorted(bundle.session.tape("after").first_mm for bundle in find_bundles(office))


@with_and_without_serials
def test_they_become_two_devices_and_fetch_each_other(pis, office, serials):
    first = pis("first", serials[0])
    old = first.observe(-DAY_S)
    first.sync(office)
    second = pis("second", serials[1], first)
    assert (second.book.device != first.book.device) == bool(serials[1])
    today = [first.observe(0, "A"), second.observe(0, "B")]
    notes = [note for pi in (first, second, first) for note in pi.sync(office).notes]
    assert ["copy of this card" in note.en for note in notes] == [True, True] * (not serials[1])
    for pi, own, other in ((first, *today), (second, *today[::-1])):
        assert pi.book.sessions() == [old, own]
        assert [bundle.session for bundle in partner_bundles(pi.folder)] == [other]
    devices = [pis(pi.folder.root.name, pi.serial).book.device for pi in (first, second)]
    assert devices[0] != devices[1] and len(find_bundles(office)) == 3


@with_and_without_serials
def test_a_session_that_was_unsent_when_copied_arrives_once(pis, office, serials):
    first = pis("first", serials[0])
    old = first.observe()
    second = pis("second", serials[1], first)
    assert second.sync(office).sent == [old.id]
    before = tree(office)
    report = first.sync(office)
    assert (report.unsent, report.notes, tree(office)) == ([], [], before)


@pytest.mark.parametrize("was_sent", [True, False])
def test_the_stale_copy_never_undoes_a_correction(pis, office, tmp_path, was_sent):
    first = pis("first", "1a")
    first.observe()
    if was_sent:
        first.sync(office)
    second = pis("second", "2b", first)
    first.correct(1503)
    first.sync(office)
    before = tree(office)
    for pi in (second, first, second):
        assert not pi.sync(office).unsent
    assert tree(office) == before and heights(office) == [1503]
    assert partner_bundles(second.folder)[0].session == first.record
    assert not second.sync(new_office(tmp_path / "stick")).sent


def test_the_stale_copy_never_undoes_a_first_entry(pis, office):
    first = pis("first", "1a")
    first.observe()
    first.sync(office)
    second = pis("second", "2b", first)
    position = MarkPosition(azimuth_deg=90.0)
    first.book.set_fields(first.record.id, mark_position=position)
    for pi in (first, second, first):
        assert not pi.sync(office).unsent
    assert [bundle.session.mark_position for bundle in find_bundles(office)] == [position]


def test_a_session_corrected_on_both_cards_reaches_the_office_twice_and_says_so(pis, office):
    first = pis("first")
    first.observe()
    first.attach_photo("mark.jpg", b"photo")
    first.sync(office)
    second = pis("second", "", first)
    first.correct(1503)
    second.correct(1501)
    first.sync(office)
    report = second.sync(office)
    assert "Both versions go to the office" in report.notes[0].en and not report.unsent
    assert not first.sync(office).sent and not second.sync(office).sent
    assert heights(office) == [1501, 1503]
    assert [bundle.photos[0].read_bytes() for bundle in find_bundles(office)] == [b"photo"] * 2


@with_and_without_serials
def test_a_set_up_that_was_open_when_copied_becomes_two_sessions(pis, office, serials):
    first = pis("first", serials[0])
    page = first.book.set_up("A", observer="班A", equipment=Equipment())
    second = pis("second", serials[1], first)
    for pi, point in ((first, "A"), (second, "B")):
        pi.book.set_point(page.id, point)
        pi.book.add_weather(page.id, WeatherAnswers("before", False, False, False, False))
        pi.book.add_tapes(page.id, TapePair("before", 1500, 1500))
        pi.book.start(page.id, at(0))
        pi.log(0, 60)
        pi.sync(office)
    first.sync(office)
    for pi, other in ((first, second), (second, first)):
        (bundle,) = partner_bundles(pi.folder)
        assert (bundle.session.id, bundle.session.point) == (other.record.id, other.record.point)


def test_a_card_moved_to_a_spare_in_mid_session_goes_on_with_it(pis, office):
    broken = pis("card", "1a")
    running = broken.start()
    broken.log(0, 60)
    broken.sync(office)
    spare = pis("card", "2b")
    spare.log(70, 120)
    spare.finish(at(120))
    report = spare.sync(office)
    assert (report.sent, report.notes, report.unsent) == ([running.id], [], [])
    spare.correct(1503)
    spare.sync(office)
    (bundle,) = find_bundles(office)
    assert bundle.session == spare.record and len(bundle.load()[0].epoch_ns) == 5
    assert spare.observe(DAY_S).device == spare.book.device != running.device


def test_a_computer_without_a_serial_number_leaves_a_cards_name_alone(pis):
    name = pis("card", "1a").book.device
    assert [pis("card", serial).book.device for serial in ("", "1a")] == [name, name]


def test_a_full_card_in_another_pi_is_still_read(pis, monkeypatch):
    first = pis("card", "1a")
    old = first.observe()

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("firmware_app.book.journal.write_atomically", full)
    monkeypatch.setattr(serial_number, "serial_number", lambda: "2b")
    assert FieldBook(first.folder).sessions() == [old]


@pytest.mark.parametrize(
    ("path", "content", "serial"),
    [
        ("sys/firmware/devicetree/base/serial-number", "100000003D1D1C36\0", "100000003d1d1c36"),
        ("proc/cpuinfo", "Revision\t: a02082\nSerial\t\t: 000000003d1d1c36\n", "3d1d1c36"),
        ("proc/cpuinfo", "Serial\t\t: 0000000000000000\n", ""),
        ("proc/cpuinfo", "model name\t: a desktop\n", ""),
    ],
)
def test_where_a_pi_says_its_serial_number(tmp_path, path, content, serial):
    (tmp_path / path).parent.mkdir(parents=True)
    (tmp_path / path).write_text(content)
    assert serial_number.serial_number(tmp_path) == serial
