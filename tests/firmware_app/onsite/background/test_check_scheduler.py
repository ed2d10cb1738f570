"""Which verdict is handed out, with a watcher whose checks finish when the test says."""

from types import SimpleNamespace

import pytest

from firmware_app.onsite.background.check_scheduler import CheckScheduler
from firmware_app.onsite.background.watcher import SessionWatcher, WatcherOptions
from firmware_app.onsite.dialog.model.address import view_address
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.view_registry import build_view
from firmware_app.onsite.verdict.baseline_verdict import Outlook
from tests.firmware_app.onsite.simulated_day import Crew


class Screens:
    def __init__(self, crew):
        self.now_s, self.watcher = 0.0, SessionWatcher(crew.folder, WatcherOptions())
        self.context = DialogContext(self.watcher, scheduler=CheckScheduler(lambda: self.now_s))

    def finish_check(self, outlook):
        found = SimpleNamespace(outlook=outlook, headline="", may_end=False)
        self.watcher._subject.assessment = found

    def outlook(self, page, after_s=1):
        self.now_s += after_s
        return self.context.latest_verdict(page).outlook


@pytest.fixture
def crew(tmp_path):
    crew = Crew(tmp_path, "N1")
    crew.book.close(crew.observe(0, 1).finish().record.id)
    return crew.observe(2, 3).finish()


def test_two_sessions_take_turns_and_neither_gets_the_others_verdict(crew):
    screens, (first, second) = Screens(crew), crew.book.pages()
    assert [screens.outlook(first), screens.outlook(second)] == [None, None]
    screens.finish_check(Outlook.PASS)
    assert [screens.outlook(first), screens.outlook(second)] == [Outlook.PASS, None]
    screens.finish_check(Outlook.FAIL)
    assert [screens.outlook(first), screens.outlook(second)] == [Outlook.PASS, Outlook.FAIL]


def test_an_entry_by_another_process_or_a_stuck_check_ends_a_verdict(crew):
    screens, page = Screens(crew), crew.book.pages()[-1]
    screens.outlook(page)
    screens.finish_check(Outlook.PASS)
    assert screens.outlook(page) is Outlook.PASS
    crew.book.set_point(page.record.id, "N2", reason="wrong point")
    assert screens.outlook(page) is None
    screens.finish_check(Outlook.PASS)
    assert [screens.outlook(page, after_s) for after_s in (1, 100, 100)] == [
        Outlook.PASS,
        Outlook.PASS,
        None,
    ]


def test_what_jma_said_outlasts_a_restart_before_the_reason(crew):
    page, before = crew.book.pages()[-1], Screens(crew).context
    asked = build_view(before, view_address("weather", page, stage="after", reason="slip"))
    address = asked.answer([False, True, False, False])
    build_view(Screens(crew).context, address).submit({"reason": "the front had passed"})
    assert crew.record.answers("after").evidence == before.forecast.latest.lines != ()
