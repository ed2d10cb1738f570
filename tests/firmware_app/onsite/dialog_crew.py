"""A crew that makes every entry through the real dialog, and sometimes gives any other answer."""

from collections import Counter
from functools import partial

from firmware_app.book.field_book import SessionStep
from firmware_app.onsite.background.check_scheduler import CheckScheduler
from firmware_app.onsite.background.watcher import SessionWatcher, WatcherOptions
from firmware_app.onsite.dialog.model.address import HOME, NavigationMove
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import FieldKind
from firmware_app.onsite.dialog.model.views import GO_BACK, FormView, QuestionsView
from firmware_app.onsite.dialog.routing import current_step, destination
from firmware_app.onsite.dialog.view_registry import build_view
from firmware_app.onsite.entry.start_and_end import locate
from firmware_app.onsite.verdict.assessment import assess
from firmware_app.recorder.status import RecorderState, RecorderStatus
from processing.basics.errors import HyokoError
from tests.firmware_app.onsite.job_days import Crew, at
from tests.firmware_app.onsite.random_answers import offered_actions, random_answer

statuses = {}  # by data folder, in place of the recorders' status files
drawn_views = Counter()  # how often each view got a random answer

_MOST_STEPS = 60
_LONGEST_WALK = 7
_CORRECTIONS = ("menu", "corrections")
# The actions that lead from the session's page to each entry of `TrueSetUp.wrong_entries`.
_TO_CORRECT = {
    "point": [(*_CORRECTIONS, "correct_point"), (*_CORRECTIONS, "correct_place")],
    "place": [(*_CORRECTIONS, "correct_place")],
    "levelling": [("menu", "staff")],
    "position": [("menu", "mark_position")],
    "tapes": [(*_CORRECTIONS, "tapes_before"), (*_CORRECTIONS, "tapes_after")],
    "antenna": [(*_CORRECTIONS, "equipment")],
    "equipment": [(*_CORRECTIONS, "equipment")],
    "weather": [(*_CORRECTIONS, "weather_before"), (*_CORRECTIONS, "weather_after")],
}


class _SteppedWatcher(SessionWatcher):
    """It starts no thread. The crew calls for each check."""

    def check(self, page):
        self._subject.assessment = assess(self.folder, page.record)

    def reload(self):
        self._reload_inbox()


class DialogCrew(Crew):
    def __init__(self, firm, name):
        self._watcher = None
        super().__init__(firm, name)
        self._watcher = _SteppedWatcher(self.folder, WatcherOptions())
        self._context = DialogContext(self._watcher, scheduler=CheckScheduler(lambda: 0.0))
        self.departures = []

    def arrive(self, set_up, minute, day, rng, faults):
        """`rng` draws its departures. It gives a random answer at the steps in `slips_at`."""
        self.true, self._rng, self._step, self.slips_at = set_up, rng, 0, set()
        self.is_careful, self.start_key = True, "start"
        self.departures = []
        self.log_from(set_up.site(**faults), minute - 2, day).until(minute)
        self._watcher.location = locate(self.folder)

    def until(self, minute):
        now_ns = at(minute, self.day)
        status = RecorderStatus(RecorderState.RECORDING, now_ns=now_ns, last_epoch_ns=now_ns)
        self._watcher.status = statuses[self.folder.root] = status
        return super().until(minute)

    def sync(self):
        super().sync()
        if self._watcher:
            self._watcher.reload()
            # No recorder holds the last segment open, so a bundle lists it as complete.
            self.extra_segments += bool(self.page and self.page.record.end_ns)
        return self

    @property
    def page(self):
        """None between sessions."""
        return self._context.current_page

    def assess(self):
        self._context.scheduler.follow(self._watcher, self.page)
        self._watcher.check(self.page)
        return self._watcher.assessment

    def set_up_and_start(self, *, wanders=False):
        self._finish_steps(HOME, stop_at="start" if wanders else "session")
        if wanders:
            self.wander()
        self._finish_steps(current_step(self._context))

    def press(self, *keys):
        """Take these actions from the current step, and answer what follows. False if one lacks."""
        address = current_step(self._context)
        for key in keys:
            actions = offered_actions(build_view(self._context, address))
            if (action := next((each for each in actions if each.key == key), None)) is None:
                return False
            address = self._give(address, action.run)
        if self.page:
            self._finish_steps(address)
        return True

    def wander(self):
        """Give random answers from the current step on, until they lead back to a step."""
        address = first = current_step(self._context)
        keys = [action.key for action in offered_actions(build_view(self._context, first))]
        if "menu" in keys and self._rng.random() < 0.85:
            address = self._give(first, self._action(build_view(self._context, first), "menu"))
        for _ in range(_LONGEST_WALK):
            address = self._depart(address, build_view(self._context, address))
            if address == current_step(self._context):
                break
        if self.page and self.page.started:
            self._finish_steps(current_step(self._context))

    def enter_what_is_asked(self):
        """The session's page has a button for each entry on its place that is still open."""
        if self.true.levelling and (self.press("staff") or self.press("mark_position")):
            return True
        return self.press("off_plan")

    def correct_entries(self):
        """Enter the truth again wherever the record differs from it."""
        self.is_careful, before = True, self.record
        for entry in _TO_CORRECT:
            if entry in self.true.wrong_entries(self.record):
                for keys in _TO_CORRECT[entry]:
                    self.press(*keys)
        for point in (*self.record.without, *self.record.awaits):
            is_partner = point in self.true.partners or point[0] == "G"
            if is_partner == (point in self.record.without):
                self.assess()
                self.press("menu", "partners", f"{'today' if is_partner else 'not_today'}:{point}")
        return self.record != before

    def _finish_steps(self, address, stop_at="session"):
        tries = Counter()
        for _ in range(_MOST_STEPS):
            is_step = address == current_step(self._context)
            if is_step and address.view in (stop_at, "session"):
                return
            if self.page is None and tries["unpassed"]:  # it has closed the session
                return
            view = build_view(self._context, address)
            self._step += 1
            tries[address.view] += 1
            if self._step in self.slips_at:
                address = self._depart(address, view)
            else:
                address = self._give(address, self._meant(address, view, tries[address.view]))
        raise AssertionError(f"The dialog does not get beyond {address}: {self.departures}")

    def _depart(self, address, view):
        right = self._typed(view) if isinstance(view, FormView) else {}
        answer, before = random_answer(view, right, self._rng), self._context.revision
        drawn_views[address.view] += 1
        following = self._give(address, answer)
        if self._context.revision != before or following.view == "off_plan":
            self.departures.append(address.view)
        return following

    def _give(self, address, answer):
        try:
            leads = answer()
        except HyokoError:  # the screen shows the message, and stays
            leads = NavigationMove.STAY
        return destination(self._context, address, leads)

    def _meant(self, address, view, tries):
        """The answer that the crew means to give. In a view that it does not know, the usual."""
        if isinstance(view, QuestionsView):
            return partial(view.answer, [False] * len(view.questions()))
        if isinstance(view, FormView):
            if tries <= 2 or (address.view == "tapes" and not view.actions()):
                return partial(view.submit, self._typed(view))
            return self._action(view, "moved") or GO_BACK.run
        point = f"point:{self.true.station}"
        is_stubborn = address.view == "off_plan" and (not self.is_careful or self._is_true(address))
        key = {
            "point": point,
            "wrong_point": point,
            "place": self.true.stands_on,
            "off_plan": "confirm" if is_stubborn or tries > 1 else "again",
            "start": self.start_key if tries == 1 else "start",
            "early_end": "end",
            "unpassed": "done",
        }.get(address.view)
        if tries > 3 and address.view not in ("home", "start", "point", "place"):
            return GO_BACK.run
        actions = offered_actions(view)
        usual = [action for action in actions if action.is_usual]
        is_step = address == current_step(self._context) or not address.session_id
        fallback = (usual or actions)[0] if actions and (key or is_step) else GO_BACK
        return self._action(view, key) or fallback.run

    def _is_true(self, address):
        if answer := dict(address.arguments).get("place"):
            return answer == self.true.stands_on
        return not {"point", "place"} & set(self.true.wrong_entries(self.page.record))

    @staticmethod
    def _action(view, key):
        return next((action.run for action in offered_actions(view) if action.key == key), None)

    def _typed(self, view):
        known, typed = self.true.typed(), {}
        page = self.page
        if not self.is_careful and page and page.step is SessionStep.TAPES_AFTER:
            first = page.record.tape("before")  # it misreads its tape in the same way again
            known |= dict.fromkeys(("first", "second"), f"{first.first_mm / 1000:.3f}")
        for field in view.fields:
            value = (
                field.value if field.kind is FieldKind.TIME else known.get(field.name, field.value)
            )
            if field.kind is FieldKind.PICK and value not in field.suggestions:
                words = value.split()[0] if value else ""
                value = next((each for each in field.suggestions if words in each), value)
            if field.kind is FieldKind.TICK and field.name.startswith("point"):
                value = field.label.en.split()[0] in self.true.partners
            typed[field.name] = value
        return typed
