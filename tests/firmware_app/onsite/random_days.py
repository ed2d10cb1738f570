"""Seeded days on which two or three crews slip, lose signal or power, and do as the banner says."""

import math
import random
import shutil
from dataclasses import dataclass, field, replace

from drivers.simulator.antenna import ANTENNA, STATION_ANTENNA
from firmware_app.onsite.entry.start_and_end import start_earlier
from firmware_app.onsite.verdict.baseline_verdict import Outlook
from processing.rules.limits import CURRENT_RULES, DEFAULT_RULES
from processing.session.record import EccentricLevelling
from tests.firmware_app.onsite.job_days import HEIGHT_MM, Firm, at, rejections

# The edition, the legs, and where the crews stand.
NETWORKS = (
    (DEFAULT_RULES, ("G1,N1,", "N1,BM1,"), ("N1", "BM1-E")),
    (DEFAULT_RULES, ("G1,N1,", "N1,N2,", "N2,G2,"), ("N1", "N2")),
    (DEFAULT_RULES, ("G1,N1,", "N1,N2,", "N2,BM1,"), ("N1", "N2", "BM1-E")),
    (CURRENT_RULES, ("G1,N1,", "N1,N2,", "N2,G2,"), ("N1-E", "N2")),
)
SLIPS = (
    "late without signal", "never ends", "wrong point", "unlevelled", "far eccentric",
    "tape fails", "copied card", "misread tape", "renamed", "dated back", "wrong antenna",
    "power cut", "signal lost",
)  # fmt: skip

_DAYS_PER_SKY = 50
_SESSION_MIN = 300
_PUBLISHED_AFTER_MIN = 10  # GEONET's hour, after it ends
_PATIENCE_MIN = 420  # after its start, a crew that is not released goes home
_OFF_THE_MARK_MIN = 6


@dataclass
class Plot:
    """What is to happen to one crew, and what it then did."""

    station: str
    start: int
    slips: set = field(default_factory=set)
    mends: bool = False  # whether it finds its slip when the banner points to it
    no_signal: range = range(0)
    wake: float = 0
    synced: float = -math.inf
    told_to_end: float | None = None
    taped: float | None = None
    released: float | None = None
    seen: int = -1  # how much the office had when it last looked
    last: str = ""


@dataclass(frozen=True)
class Outcome:
    seed: int
    slips: tuple
    crews: int
    released: int
    rejected: int  # crews against whose legs the office holds something
    broken: tuple  # promises
    waits_min: tuple  # on a sound day: from what each crew needed, to its being told
    story: str


def _draw(rng):
    rules, legs, stations = rng.choice(NETWORKS)
    first = rng.choice((20, 40))
    is_apart = "N2,G2," in legs and rng.random() < 0.2
    plots = [Plot(station, first, mends=rng.random() < 0.5) for station in stations]
    plots[-1].start += 150 if is_apart else rng.choice((0, 0, 10))
    for slip in rng.sample(SLIPS, rng.choice((0, 0, 1, 1, 1, 2))):
        suits = [p for p in plots if p.station.endswith("-E") or slip != "unlevelled"]
        suits = [
            p
            for p in suits
            if p.station in ("N1", "N2") or slip not in ("far eccentric", "renamed")
        ]
        if suits:
            rng.choice(suits).slips.add(slip)
    return rules, legs, plots, is_apart


class Day:
    def __init__(self, root, seed):
        self.seed, rng = seed, random.Random(seed)
        rules, legs, self.plots, self.is_apart = _draw(rng)
        self.firm, self.sky, self.news = Firm(root, rules, legs), seed // _DAYS_PER_SKY % 4, 0
        self.slips = sorted(slip for plot in self.plots for slip in plot.slips)
        self.word = rng.choice(("day plan", "crews", *["none"] * (not self.is_apart)))
        if self.word == "day plan":
            first, last = self.plots[0].start, self.plots[-1].start
            starts = {p.station: p.start if self.is_apart else max(first, last) for p in self.plots}
            self.firm.plan_day({s: (m, m + _SESSION_MIN) for s, m in starts.items()}, self.sky)
        self.firm.append("job.toml", f'[[antenna]]\nserial = "1"\ntype = "{ANTENNA}"\n').publish()
        self.crews = {}
        for plot in self.plots:
            if "copied card" in self.slips and self.crews:
                shutil.copytree(root / "0", root / str(len(self.crews)))
            self.crews[plot.station] = self.firm.crew(str(len(self.crews)))
        for plot in self.plots:
            self._begin(plot, rng)
        if renamed := next((p.station for p in self.plots if "renamed" in p.slips), None):
            for name in ("points.csv", "baselines.csv", *["days.csv"] * (self.word == "day plan")):
                self.firm.edit(name, renamed, f"{renamed}X")
            self.firm.publish()

    def _begin(self, plot, rng):
        crew, slips, faults = self.crews[plot.station], plot.slips, {}
        if "late without signal" in slips:
            plot.start, plot.no_signal = plot.start + 40, range(2000)
        if "signal lost" in slips:
            plot.no_signal = range(100, plot.start + rng.choice((200, 320, 2000)))
        if "power cut" in slips:
            faults["outages"] = ((14_400, 14_400 + rng.choice((240, 1500))),)
        if "dated back" in slips:
            moves = ((0, 2.0), (60 * (plot.start + _OFF_THE_MARK_MIN) - 15, -2.0))
            faults["antenna_moves"] = tuple((time_s, (east_m, 0, 0)) for time_s, east_m in moves)
        elsewhere = "N2" if plot.station != "N2" else "BM1"
        crew.switch_on(
            elsewhere if "wrong point" in slips else plot.station, plot.start, self.sky, **faults
        )
        others = [
            p.station for p in self.plots if abs(self.plots.index(p) - self.plots.index(plot)) == 1
        ]
        page = crew.set_up(
            plot.station,
            HEIGHT_MM + rng.choice((100, -100)) * ("misread tape" in slips),
            dict.fromkeys(others * (self.word == "crews"), not self.is_apart),
            level="unlevelled" not in slips,
            antenna=STATION_ANTENNA if "wrong antenna" in slips else ANTENNA,
            antenna_serial="1",
        )
        if "far eccentric" in slips:
            crew.book.set_eccentric(page, EccentricLevelling(plot.station, 300, 0, 0))
        if "dated back" in slips:
            start_earlier(crew.until(plot.start + 20).folder, page)
        else:
            crew.book.start(page, at(plot.start, self.sky), simulated=True)
        plot.wake = plot.start + _SESSION_MIN

    def run(self):
        published = 0
        while out := [plot for plot in self.plots if plot.wake < math.inf]:
            plot = min(out, key=lambda each: each.wake)
            if (hours := (plot.wake - _PUBLISHED_AFTER_MIN) // 60) > published:
                self.firm.geonet_until(60 * hours, self.sky)
                published, self.news = hours, self.news + 1
            for other in out:  # a screen syncs every five minutes
                if other.taped is None and other.synced < plot.wake // 5 * 5 > other.start:
                    self._sync(other, plot.wake // 5 * 5)
            self._look(plot)
        for plot in self.plots:  # in the evening, at the depot
            if plot.no_signal:
                self.crews[plot.station].sync()
        return self._outcome(self.firm.computed())

    def _sync(self, plot, minute):
        crew = self.crews[plot.station]
        crew.until(minute) if plot.taped is None else setattr(crew, "minute", minute)
        if minute not in plot.no_signal:
            plot.synced, self.news = minute, self.news + bool(crew.sync().sent)

    def _look(self, plot):
        """A look that could only show the same again is skipped, for it would cost as much."""
        crew, now = self.crews[plot.station], plot.wake
        is_back = plot.no_signal and plot.synced < plot.no_signal.stop <= now
        has_news = now not in plot.no_signal and (plot.seen != self.news or is_back)
        if plot.taped is not None and plot.last and not has_news:
            plot.wake = now + 1 if now < plot.start + _PATIENCE_MIN else math.inf
            return
        if plot.synced < now or plot.seen != self.news:
            self._sync(plot, now)
        shown, plot.seen = crew.assess(), self.news
        plot.last = " ".join(map(str, (shown.headline, *shown.details[:2])))
        if shown.may_pack_up:
            plot.released, plot.wake = now, math.inf
        elif plot.mends and self._mend(plot, crew, shown):
            plot.last, plot.synced = "", -math.inf
        elif plot.taped is None:
            self._go_on(plot, crew, shown)
        else:
            assert shown.outlook is Outlook.FAIL or shown.is_waiting  # so it syncs every minute
            plot.wake = now + 1 if now < plot.start + _PATIENCE_MIN else math.inf

    def _go_on(self, plot, crew, shown):
        now = plot.wake
        if (
            shown.outlook is Outlook.LOGGING
            and now + shown.needed_s / 60 < plot.start + _PATIENCE_MIN
        ):
            plot.wake = now + math.ceil(shown.needed_s / 60)
        elif shown.outlook is Outlook.WAITING and now < plot.start + _SESSION_MIN + 10:
            plot.wake = now + 5
        elif "never ends" in plot.slips:
            plot.wake = math.inf
        else:
            plot.told_to_end = now if shown.may_end else None
            read_mm = crew.record.tape("before").first_mm + 6 * ("tape fails" in plot.slips)
            crew.end()
            if "tape fails" in plot.slips:  # its partners see it ended, and not yet taped
                self._sync(plot, now)
                for other in self.plots:
                    if other.taped is not None and other.wake < math.inf:
                        other.wake = now
                        self._look(other)
            crew.tape(read_mm)
            plot.taped, plot.last = now, ""
            self._sync(plot, now)
            plot.seen = self.news

    def _mend(self, plot, crew, shown):
        headline, record, book = str(shown.headline), crew.record, crew.book
        if "levelling" in headline and "unlevelled" in plot.slips:
            book.set_eccentric(record.id, self.firm.truth.levelling)
        elif "Correct the point" in headline and "renamed" in plot.slips:
            book.set_point(record.id, f"{plot.station}X", reason="renamed")
        elif "tape the antenna again" in headline and "misread tape" in plot.slips:
            for pair in filter(None, map(record.tape, ("before", "after"))):
                right = replace(pair, first_mm=HEIGHT_MM, second_mm=HEIGHT_MM)
                book.add_tapes(record.id, right, reason="misread")
        else:
            return False
        plot.mends = False
        return True

    def _outcome(self, result):
        held = {p.station: rejections(result, self.crews[p.station].record.id) for p in self.plots}
        broken = [
            f"{plot.station} was released, and the office holds {held[plot.station]} against it"
            for plot in self.plots
            if plot.released is not None and held[plot.station]
        ]
        for plot in (plot for plot in self.plots if "dated back" in plot.slips):
            if self.crews[plot.station].record.start_ns < at(
                plot.start + _OFF_THE_MARK_MIN - 1, self.sky
            ):
                broken.append(f"{plot.station} counts minutes off the mark")
        is_sound = not set(self.slips) - {"copied card"}
        waits = [self._waits(plot) for plot in self.plots if is_sound]
        broken += [f"a sound crew waited {wait} min" for wait in waits if max(wait) > 5]
        story = "; ".join(
            f"{p.station} {sorted(p.slips)}: {p.last} {held[p.station]}" for p in self.plots
        )
        return Outcome(
            self.seed,
            tuple(self.slips),
            len(self.plots),
            sum(plot.released is not None for plot in self.plots),
            sum(map(bool, held.values())),
            tuple(broken),
            tuple(wait for pair in waits for wait in pair),
            f"{self.word}; {story}",
        )

    def _waits(self, plot):
        """For being told to end, and to pack up. What it needs is reckoned from the truth."""
        if plot.released is None or plot.told_to_end is None:
            return math.inf, math.inf
        company = [plot] if self.is_apart else self.plots
        near = [p for p in company if abs(self.plots.index(p) - self.plots.index(plot)) <= 1]
        complete = max(each.start for each in near) + _SESSION_MIN
        # The middle crew of three has no baseline to GEONET, and a tie is on no route.
        with_geonet = [p for p in company if p is plot or p.station != "BM1-E"]
        hours = [
            each.taped // 60 * 60 + 60 + _PUBLISHED_AFTER_MIN
            for each in with_geonet
            if len(self.plots) < 3 or each.station != "N2"
        ]
        needed = max([*(each.taped for each in company), *hours])
        return plot.told_to_end - complete, plot.released - needed
