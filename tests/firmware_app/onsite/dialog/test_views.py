"""A day through the views alone, by a user that remembers nothing but an address."""

import pytest

from firmware_app.book.field_book import SessionStep
from firmware_app.folder import DataFolder
from firmware_app.onsite.background.watcher import SessionWatcher, WatcherOptions
from firmware_app.onsite.dialog.model.address import HOME, NavigationMove, ViewAddress
from firmware_app.onsite.dialog.model.blocks import (
    ChecksBlock,
    TimelineBar,
    TimelineBlock,
    TimelineState,
)
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import FieldKind, InvalidAnswerError, read_valid
from firmware_app.onsite.dialog.model.views import MenuView, PageView
from firmware_app.onsite.dialog.routing import destination
from firmware_app.onsite.dialog.view_registry import build_view
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT
from processing.gnss.time import SECOND_NS
from processing.rules.check import Verdict
from processing.session.record import Correction

FINE = [False] * 4


class DialogUser:
    """It builds the view anew for everything that it does, as a browser's requests would."""

    def __init__(self, folder):
        self.context, self.url = DialogContext(SessionWatcher(folder, WatcherOptions())), str(HOME)
        self.book = self.context.book

    @property
    def view(self):
        return build_view(self.context, ViewAddress.parse(self.url))

    @property
    def record(self):
        return self.book.pages()[-1].record

    def go(self, leads):
        address = destination(self.context, ViewAddress.parse(self.url), leads)
        self.url = str(address)
        return address.view

    def press(self, *keys):
        for key in keys:
            view = self.view
            actions = view.choices if isinstance(view, MenuView) else view.actions()
            (action,) = (each for each in actions if each.key == key)
            name = self.go(action.run())
        return name

    def fill(self, **typed):
        view = self.view
        return self.go(view.submit({each.name: each.value for each in view.fields} | typed))

    def answer(self, answers):
        return self.go(self.view.answer(answers))

    def to_weather(self, point="N1"):
        assert self.press("set_up") == "point"
        assert self.go(self.view.choices(point)[0].run()) == "place"
        assert self.press("mark") == "equipment"
        if isinstance(self.view, PageView):  # as last time
            assert self.press("same") == "weather"
        else:
            assert self.fill(observer="班A", external=True) == "weather"
        return self

    def to_end(self):
        assert self.to_weather().answer(FINE) == "tapes"
        assert self.fill(first="1.523", second="１５２４") == "start"
        assert self.press("start") == "start_time"
        assert self.fill(start="2026-04-01 09:00") == "session"
        assert self.press("end") == "end_time"
        assert self.fill(end="2026-04-01 14:05") == "weather"
        assert self.answer(FINE) == "tapes"
        return self


@pytest.fixture
def user(tmp_path):
    return DialogUser(DataFolder(tmp_path))


def test_a_session_goes_from_its_point_to_its_verdict(user):
    assert user.to_end().fill(first="1523", second="1523") == "session"
    assert user.context.watcher.session_id == user.record.id
    assert user.press("done", "done") == "home"
    assert (user.record.name, user.record.antenna_height_mm) == ("091A", 1523)
    assert user.book.pages()[-1].step is SessionStep.CLOSED


def test_a_wrong_answer_names_its_field_and_enters_nothing(user):
    user.to_weather().answer(FINE)
    with pytest.raises(
        InvalidAnswerError, match=r"Second: 15\.230 m is no antenna height"
    ) as refusal:
        user.fill(first="1523", second="15230")
    assert (refusal.value.field.name, refusal.value.field.kind) == ("second", FieldKind.TAPE)
    assert not user.record.tapes


def test_a_failed_pair_is_judged_as_typed_and_leads_nowhere_until_it_is_kept(user):
    view, typed = user.to_end().view, {"first": "1530", "second": "1530"}
    (judged,) = (
        b for b in view.preview(read_valid(view.fields, typed), "") if type(b) is ChecksBlock
    )
    assert [check.verdict for check in judged.checks] == [Verdict.PASS, Verdict.FAIL]
    assert user.fill(**typed) == "tapes"
    assert user.press("moved") == "session"


def test_bad_weather_is_carried_to_its_reason(user):
    assert user.to_weather().answer([False, True, False, True]) == "bad_weather"
    assert user.go(NavigationMove.BACK) == "weather"
    user.answer([False, True, True, False])
    assert user.fill(reason="工期のため") == "tapes"
    kept = user.record.answers("before")
    assert (kept.bad, kept.reason) == (("front", "storm"), "工期のため")


def test_a_correction_of_an_earlier_session_returns_to_it(user):
    user.to_end().fill(first="1523", second="1523")
    user.press("done", "done")
    earlier = user.record.id
    assert user.to_weather("N2").go(NavigationMove.BACK) == "home"
    assert (
        user.press("menu", "sessions", earlier, "menu", "corrections", "tapes_before") == "reason"
    )
    user.fill(reason="読み違い &stage=after?")
    assert user.fill(first="1522", second="1522") == "session"
    assert user.book.page(earlier).record.corrections == (
        Correction("tapes_before", "1523 / 1524 mm", "1522 / 1522 mm", "読み違い &stage=after?"),
    )
    assert user.press("sync", "back") == "session"
    assert user.press("back") == "weather"


@pytest.mark.parametrize(
    "url",
    [
        "nowhere",
        "tapes",
        "tapes?page={id}&stage=during",
        "tapes?page=gone&stage=before",
        "home?colour=red",
        "bad_weather?page={id}&stage=before&bad=fog",
        "date_back?page={id}&since_ns=" + "9" * 40,
    ],
)
def test_an_address_of_no_view_is_refused(user, url):
    address = ViewAddress.parse(url.format(id=user.book.set_up("N1").id))
    with pytest.raises(HyokoError, match=r"no page|no session"):
        build_view(user.context, address)


def test_a_timeline_tells_lost_time_from_time_that_has_not_come():
    def minutes(count):
        return count * 60 * SECOND_NS

    bar = TimelineBar("N2", [(0, minutes(15))], known_until_ns=minutes(20))
    timeline = TimelineBlock(NO_TEXT, NO_TEXT, (0, minutes(40)), ("", ""), minutes(30), 30, [bar])
    expected = [
        TimelineState.USABLE,
        TimelineState.LOST,
        TimelineState.NOT_SYNCED,
        TimelineState.TO_COME,
    ]
    assert (timeline.stretches(bar, 4), bar.total) == (expected, "0:15")
