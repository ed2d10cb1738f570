"""Simulates one crew's day, with the same calls that the field screen makes."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path

from drivers.simulator.antenna import ANTENNA
from drivers.simulator.sources import generated
from firmware_app.book.field_book import FieldBook
from firmware_app.folder import DataFolder
from firmware_app.onsite.plan_points import plan_of
from firmware_app.onsite.planned_partners import neighbours_to_ask_about
from firmware_app.onsite.verdict.assessment import assess
from firmware_app.practice.demo import world
from firmware_app.practice.simulated_logging import simulated_logging
from firmware_app.sync.run import open_remote, sync
from processing.basics.errors import HyokoError
from processing.basics.text import TranslatedStr
from processing.rules.check import Check
from processing.rules.limits import Limits, edition_or_default
from processing.session.record import Equipment, Stage, TapePair, WeatherAnswers

_TIMEOUT_S = 300


@dataclass(frozen=True)
class CrewResult:
    """What a crew was told before it packed up."""

    crew: str
    session: str
    point: str
    partners: tuple[str, ...]
    headline: str
    may_pack_up: bool
    checks: tuple[Check, ...]


@dataclass(frozen=True)
class CrewDay:
    crew: str
    folder: DataFolder
    office: Path
    day: int
    station: str
    antenna_height_mm: int
    limits: Limits = field(default_factory=edition_or_default)

    def observe(self) -> None:
        """Set up, log from a receiver on a pseudo-terminal, and send what there is so far."""
        book, scenario = FieldBook(self.folder, self.limits), world.scenario_of(self.day)
        self._sync()  # for the plan
        serial = f"SIM-{self.crew}"
        equipment = Equipment("ZED-F9P", serial, ANTENNA, serial, inspected=True)
        session = book.set_up(self.station, observer=f"{self.crew}班", equipment=equipment).id
        self._enter(book, session, "before")
        truth = world.WORLDS[self.limits.key]
        if self.station == truth.eccentric_station:
            book.set_eccentric(session, truth.levelling)
        plan, others = plan_of(self.folder)[0], truth.days[self.day]
        for point in neighbours_to_ask_about(plan, book.page(session), scenario.start_ns):
            book.set_neighbour(session, point, observed=point in others)
        book.start(session, scenario.start_ns, simulated=True)

        site = world.site_of(self.station, self.antenna_height_mm / 1000, truth)
        epochs = generated(scenario, site, world.SESSION_S, self.limits.interval_s)
        with simulated_logging(self.folder, epochs, math.inf) as receiver:
            receiver.wait_finished(_TIMEOUT_S)
        self._sync()

    def end(self) -> None:
        """End, tape and send, unless that is already done. The partners wait for this."""
        book = FieldBook(self.folder, self.limits)
        if record := book.open_session():
            book.end(record.id, world.end_of(self.day))
            self._enter(book, record.id, "after")
            self._sync()

    def finish(self) -> CrewResult:
        """Fetch the partners' last entries, ask for the verdict, and close the session."""
        self.end()
        self._sync()
        book = FieldBook(self.folder, self.limits)
        record = book.sessions()[-1]
        verdict = assess(self.folder, record)
        book.close(record.id)
        return CrewResult(
            self.crew,
            record.name,
            record.point,
            tuple(baseline.partner for baseline in verdict.baselines),
            TranslatedStr(verdict.headline),
            verdict.may_pack_up,
            verdict.checks,
        )

    def _enter(self, book: FieldBook, session: str, stage: Stage) -> None:
        misread_mm = 1 if stage == "before" else -1
        readings_mm = self.antenna_height_mm, self.antenna_height_mm + misread_mm
        book.add_weather(session, WeatherAnswers(stage, False, False, False, False))
        book.add_tapes(session, TapePair(stage, *readings_mm))

    def _sync(self) -> None:
        with open_remote(self.office) as remote:
            report = sync(self.folder, remote, now_ns=world.end_of(self.day))
        if report.problems:
            raise HyokoError(report.problems[0])
