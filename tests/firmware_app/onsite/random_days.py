"""Seeded jobs of one or two days. Two or three crews depart from the plan, and obey the banner.

What happens to a crew is drawn in `_draw_crew`. What it enters goes through the real dialog.
"""

import math
import random
import shutil
from dataclasses import dataclass, field
from unittest import mock

from drivers.simulator.antenna import ANTENNA, STATION_ANTENNA
from firmware_app.onsite.entry import start_and_end
from firmware_app.onsite.verdict.baseline_verdict import Outlook
from firmware_app.practice.demo.crustal_movement import PARAMETER_FILE
from processing.rules.limits import CURRENT_RULES, DEFAULT_RULES
from tests.firmware_app.onsite import day_promises
from tests.firmware_app.onsite.dialog_crew import DialogCrew, statuses
from tests.firmware_app.onsite.job_days import Firm
from tests.firmware_app.onsite.true_set_up import TrueSetUp

# The edition, the legs, and the marks of the crews. A second day observes the "yes" leg again.
NETWORKS = (
    (DEFAULT_RULES, ("G1,N1,", "N1,BM1,yes"), ("N1", "BM1")),
    (DEFAULT_RULES, ("G1,N1,", "N1,N2,yes", "N2,BM1,"), ("N1", "N2", "BM1")),
    (CURRENT_RULES, ("G1,N1,", "N1,N2,yes", "N2,G2,"), ("N1", "N2")),
)
_NETWORK_SHARES = (0.28, 0.12, 0.6)
MISHAPS = (
    "late", "late without signal", "signal lost", "never ends", "wrong marker", "dated back",
    "power cut", "short power cut", "knocked tripod",
)  # fmt: skip
# The file, what is right, and what the office has typed.
OFFICE_FAULTS = {
    "last year's parameters": (PARAMETER_FILE, "2027", "2026"),
    "wrong known height": ("points.csv", "25.432", "25.732"),
    "no antenna table": ("job.toml", "antennas =", "# antennas ="),
}
JOB_MISHAPS = ("copied card", "lost GEONET hour", "hours apart", *OFFICE_FAULTS)

_JOBS_PER_SKY = 250
_FIRST_MIN, _SESSION_MIN, _LAST_MIN = 20, 300, 500  # a crew that is not released then goes home
_PUBLISHED_AFTER_MIN = 10  # GEONET's hour, after it ends
_FIRST_LOOK_MIN = 20
_STEPS = 11  # the views of an ordinary session
_SMALL_NETWORK = ("known_points", "traverse_network", "new_point_inside", "check_survey_rate")


@dataclass(eq=False)
class CrewDay:
    """What is to happen to one crew on one day, and what it then did."""

    crew: DialogCrew
    true: TrueSetUp
    day: int
    start: int
    mishap: str = ""
    mends: bool = False  # whether it finds its slips when the banner tells it to stop
    neighbours: frozenset = frozenset()  # the partners that it has a leg to
    wanders: str = ""  # when it opens a menu and answers at random
    no_signal: range = range(0)
    wake: float = 0
    synced: float = -math.inf
    seen: int = -1  # how much the office had when it last looked
    looks: int = 0
    told_to_end: float | None = None
    taped: float | None = None
    released: float | None = None
    others_then: dict = field(default_factory=dict)  # their ended records at its release
    stayed: bool = True  # it did not close its session against the banner
    failed_while_sound: str = ""
    departures: tuple = ()
    record: object = None  # as it went home
    last: str = ""

    @property
    def faults(self):
        """Why its session is not sound."""
        faults = self.true.wrong_entries(self.record or self.crew.record)
        return [*faults, self.mishap] if self.mishap == "knocked tripod" else faults


class Day:
    def __init__(self, root, seed):
        self.seed, self.rng = seed, random.Random(seed)
        rng = self.rng
        rules, legs, self.marks = rng.choices(NETWORKS, _NETWORK_SHARES)[0]
        self.firm, self.news = Firm(root, rules, legs), 0
        first_day = seed // _JOBS_PER_SKY % 4
        self.days = range(first_day, first_day + (2 if rng.random() < 0.15 else 1))
        self.mishap = rng.choice(JOB_MISHAPS) if rng.random() < 0.25 else ""
        if rules != CURRENT_RULES and self.mishap in ("last year's parameters", "hours apart"):
            self.mishap = ""
        self.has_day_plan, self.is_calm = rng.random() < 0.3, rng.random() < 0.12
        self.crew_days = []
        # The office's result after a day with an untrue entry, which a later day may expose.
        self.evenings = {}
        self._write_job()

    def _write_job(self):
        firm, rng = self.firm, self.rng
        firm.edit("job.toml", "〜2026-04-0", "〜2026-04-1")
        if firm.truth.levelling.mark in self.marks and rng.random() < 0.4:
            firm.edit("eccentrics.csv", ",,,", ",1234,-1234,")  # levelled beforehand
        for subject in _SMALL_NETWORK:
            firm.append(
                "job.toml", f'[[exception]]\ncheck = "{subject}"\nreason = "A small job."\n'
            )
        if rng.random() < 0.5:
            for serial, name in enumerate((ANTENNA, STATION_ANTENNA), 1):
                firm.append("job.toml", f'[[antenna]]\nserial = "{serial}"\ntype = "{name}"\n')
        for day in self.days if self.has_day_plan else ():
            starts = {mark: self._planned_start(mark, day) for mark in self._marks_on(day)}
            firm.plan_day({mark: (m, m + _SESSION_MIN) for mark, m in starts.items()}, day)
        self._right_file = None
        if self.mishap in OFFICE_FAULTS:
            name, right, wrong = OFFICE_FAULTS[self.mishap]
            content = (firm.job / name).read_bytes()
            self._right_file = firm.job / name, content
            (firm.job / name).write_bytes(content.replace(right.encode(), wrong.encode()))
        firm.publish()

    def _marks_on(self, day):
        return self.marks if day == self.days[0] else self.marks[:2]

    def _planned_start(self, mark, day):
        is_apart = self.mishap == "hours apart" and day == self.days[0]
        return _FIRST_MIN + (120 if is_apart and mark == self.marks[-1] else 0)

    def run(self):
        with mock.patch.object(start_and_end, "read_status", lambda folder: statuses[folder.root]):
            crews = {}
            for number, mark in enumerate(self.marks):
                if self.mishap == "copied card" and number:
                    shutil.copytree(self.firm.root / "0", self.firm.root / str(number))
                crews[mark] = DialogCrew(self.firm, str(number))
            for day in self.days:
                today = [self._draw_crew(crews[mark], mark, day) for mark in self._marks_on(day)]
                self.crew_days += today
                self._observe(today, day)
                if day != self.days[-1] and any(p.faults and p.released for p in today):
                    self.evenings[day] = self.firm.computed()
        statuses.clear()
        self._mend_office()
        return day_promises.outcome_of(self, self.firm.computed())

    def _draw_crew(self, crew, mark, day):
        rng, truth, marks = self.rng, self.firm.truth, self._marks_on(day)
        start, is_drawn = self._planned_start(mark, day), not self.is_calm
        mishap = rng.choice(MISHAPS) if is_drawn and rng.random() < 0.15 else ""
        if mishap == "never ends" and day != self.days[-1]:
            mishap = ""
        spots = ["planned", "mark", "own"] if mark == truth.levelling.mark else ["mark", "own"]
        spot = rng.choice(spots[1:]) if is_drawn and rng.random() < 0.25 else spots[0]
        partners = frozenset(
            TrueSetUp(truth, other, "mark").station
            for other in marks
            if other != mark and self._planned_start(other, day) == start
        )
        true = TrueSetUp(truth, mark, "lost" if mishap == "wrong marker" else spot, partners)
        plot = CrewDay(crew, true, day, start, mishap, mends=rng.random() < 0.6)
        beside = (m for m in marks if abs(marks.index(m) - marks.index(mark)) == 1)
        plot.neighbours = partners & {TrueSetUp(truth, m, "mark").station for m in beside}
        if mishap in ("late", "late without signal"):
            plot.start += 20
        if mishap == "late without signal":
            plot.no_signal = range(2000)
        if mishap == "signal lost":
            plot.no_signal = range(100, rng.choice((220, 340, 2000)))
        if day != self.days[0]:
            crew.sync()
        crew.arrive(true, plot.start, day, random.Random(rng.random()), _receiver_faults(plot))
        if is_drawn:
            crew.is_careful = rng.random() < 0.5
            crew.slips_at = set(rng.sample(range(1, _STEPS + 1), rng.choice((0, 0, 1, 1, 2))))
            plot.wanders = rng.choice(("", "", "", "set-up", "logging", "verdict"))
        if mishap == "dated back":
            crew.start_key = "earlier"
            crew.until(plot.start + _FIRST_LOOK_MIN)
        crew.set_up_and_start(wanders=plot.wanders == "set-up")
        looks_early = plot.wanders == "logging" or (mishap and rng.random() < 0.5)
        plot.wake = plot.start + (2 * _FIRST_LOOK_MIN if looks_early else _SESSION_MIN)
        return plot

    def _observe(self, today, day):
        published, lost = 0, [("9901", 1)] if self.mishap == "lost GEONET hour" else []
        while out := [plot for plot in today if plot.wake < math.inf]:
            plot = min(out, key=lambda each: each.wake)
            if (hours := (plot.wake - _PUBLISHED_AFTER_MIN) // 60) > published:
                self.firm.geonet_until(60 * hours, day, lost=lost)
                published, self.news = hours, self.news + 1
            for other in out:  # a screen syncs every five minutes
                if other.taped is None and other.synced < plot.wake // 5 * 5 > other.crew.minute:
                    self._sync(other, plot.wake // 5 * 5)
            self._look(plot, today)
        self.firm.geonet_until(540, day, lost=lost)
        for plot in today:  # in the evening, at the depot
            plot.record, plot.departures = plot.crew.record, tuple(plot.crew.departures)
            if plot.released is None:
                plot.crew.sync()

    def _sync(self, plot, minute):
        if plot.taped is None:
            plot.crew.until(minute)
        plot.crew.minute = minute
        if minute not in plot.no_signal:
            plot.synced, self.news = minute, self.news + bool(plot.crew.sync().sent)

    def _look(self, plot, today):
        """A look that could only show the same again is skipped, for it would cost as much."""
        crew, now = plot.crew, plot.wake
        is_back = plot.no_signal and plot.synced < plot.no_signal.stop <= now
        has_news = now not in plot.no_signal and (plot.seen != self.news or is_back)
        if plot.taped is not None and plot.last and not has_news:
            return self._wait(plot, 1)
        if plot.synced < now or plot.seen != self.news or not plot.last:
            self._sync(plot, now)
        shown, plot.seen, plot.looks = crew.assess(), self.news, plot.looks + 1
        assert plot.looks < 60, f"{self.seed}: the banner leads in a circle: {plot.last}"
        plot.last = " ".join(map(str, (shown.headline, *shown.details[:2])))
        if shown.outlook is Outlook.FAIL and not plot.faults:
            plot.failed_while_sound = plot.last
        if plot.wanders == ("logging" if plot.taped is None else "verdict"):
            plot.wanders = ""
            crew.wander()
            return self._after_entry(plot)
        if shown.may_pack_up and not (shown.tape_warning and self._mends(plot)):
            plot.released = now
            ended = (each.crew for each in today if each.taped is not None and each is not plot)
            plot.others_then = {other: other.record for other in ended}
            return self._go_home(plot)
        return self._obey(plot, shown)

    def _obey(self, plot, shown):
        crew, outlook = plot.crew, shown.outlook
        is_stopped = outlook in (Outlook.FAIL, Outlook.UNCHECKED) or shown.may_end
        is_asked = is_stopped and not (plot.taped is None and shown.may_end)
        if not plot.last or (is_asked and self._mends(plot)):
            return self._after_entry(plot)
        if crew.enter_what_is_asked() and crew.record != shown.record and plot.looks < 12:
            return self._after_entry(plot)
        if outlook is Outlook.UNCHECKED and plot.taped is not None:
            self._mend_office()
        stay_min = math.ceil(shown.needed_s / 60) or (30 if outlook is Outlook.FAILING else 0)
        can_stay = plot.wake + stay_min < _LAST_MIN - 20
        if outlook is Outlook.ENDED_EARLY and can_stay:
            assert crew.until(plot.wake).press("resume")
            plot.taped = None
            self._sync(plot, plot.wake)
            return self._wait(plot, stay_min or 30)
        if plot.taped is not None:
            return self._wait(plot, 1)
        if stay_min and can_stay and outlook is not Outlook.FAIL:
            return self._wait(plot, stay_min)
        if outlook is Outlook.WAITING and plot.wake < plot.start + _SESSION_MIN + 10:
            return self._wait(plot, 5)
        if plot.mishap == "never ends":
            plot.wake = math.inf
            return None
        if plot.told_to_end is None and shown.may_end:
            plot.told_to_end = plot.wake
        crew.press("end")
        return self._after_entry(plot)

    def _mends(self, plot):
        if not (plot.mends and plot.faults):
            return False
        plot.mends, plot.last = False, ""
        return plot.crew.correct_entries()

    def _after_entry(self, plot):
        """The screen sends an entry at once, and checks again."""
        page = plot.crew.page
        if page is None:  # it has closed the session
            plot.wake, plot.stayed = math.inf, False
            return
        is_ended = page.record.end_ns is not None
        plot.taped = (plot.taped or plot.wake) if is_ended else None
        plot.last = ""

    def _wait(self, plot, minutes):
        plot.wake += minutes
        if plot.wake > _LAST_MIN:
            self._go_home(plot)

    def _go_home(self, plot):
        crew, plot.wake = plot.crew, math.inf
        crew.slips_at = set()
        if plot.taped is None:
            crew.press("end")
        crew.press("done")

    def _mend_office(self):
        """A crew has called, or the office finds its fault in the evening."""
        if self._right_file:
            self._right_file[0].write_bytes(self._right_file[1])
            self.firm.publish()
            self._right_file, self.news = None, self.news + 1


def _receiver_faults(plot):
    start_s = 60 * plot.start
    if plot.mishap in ("power cut", "short power cut"):
        cut_s = 360 if plot.mishap == "power cut" else 180
        return {"outages": ((start_s + 840, start_s + 840 + cut_s),)}
    if plot.mishap == "knocked tripod":
        return {"antenna_moves": ((start_s + 7200, (0.05, 0.0, -0.03)),)}
    if plot.mishap == "dated back":
        on_mark_s = start_s + 60 * day_promises.OFF_THE_MARK_MIN - 15
        return {"antenna_moves": ((0, (2.0, 0, 0)), (on_mark_s, (-2.0, 0, 0)))}
    return {}
