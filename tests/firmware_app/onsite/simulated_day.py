"""Crews on a simulated day, with their times in minutes from its start (08:59:42 JST)."""

from copy import copy
from dataclasses import replace
from functools import lru_cache
from itertools import tee
from unittest import mock

from drivers.simulator.generate import generate
from drivers.simulator.scenario import Scenario
from drivers.simulator.sources import generated
from firmware_app.folder import DataFolder
from firmware_app.onsite.entry.start_and_end import end_now
from firmware_app.onsite.verdict.assessment import assess
from firmware_app.practice import day as practice
from firmware_app.sync.run import open_remote, sync
from processing.formats.rinex.writer import navigation_to_rinex, observations_to_rinex
from processing.gnss.time import SECOND_NS
from processing.session.record import TapePair, WeatherAnswers

DAY = Scenario()


def at(minute):
    return DAY.start_ns + round(minute * 60) * SECOND_NS


def site(name, **options):
    return replace(practice.site_at(practice.PLAN.point(name)), **options)


def write_rinex(folder, where, first_minute, last_minute):
    """As another maker's receiver would leave it: observations, and a navigation file."""
    folder.mkdir(exist_ok=True)
    span = {"duration_s": 60 * (last_minute - first_minute), "offset_s": 60 * first_minute}
    path = folder / f"{where.name}-{last_minute}.obs"
    path.write_bytes(observations_to_rinex(generate(DAY, where, **span), program="test"))
    navigation = navigation_to_rinex(DAY.navigation(**span), program="test")
    path.with_suffix(".nav").write_bytes(navigation)
    return path


@lru_cache(maxsize=16)
def _from_the_start(*arguments, **options):
    """Never advanced, so it keeps every epoch that its copies have generated."""
    return tee(generated(*arguments, **options), 1)[0]


def generated_once(*arguments, **options):
    """As `generated`, but the tests of one process share the epochs."""
    return copy(_from_the_start(*arguments, **options))


class Crew(practice.SimulatedCrew):
    """Its receiver logs from the start of the day. Crews under one root share an office."""

    def __init__(self, root, name, plan=practice.PLAN, **options):
        with mock.patch.object(practice, "generated", generated_once):
            super().__init__(DataFolder(root / name), DAY, site(name, **options))
        self.office = root / "office"
        if not self.office.exists():
            practice.open_office(self.office, plan)
        self.sync()

    @property
    def record(self):
        return self.book.sessions()[-1]

    def observe(self, first_minute, last_minute):
        self.start(at(first_minute))
        return self.until(last_minute)

    def until(self, minute):
        self.log_until(at(minute))
        return self

    def finish(self, height_mm=1500):
        record = end_now(self.folder, self.record)
        self.book.add_weather(record.id, WeatherAnswers("after", False, False, False, False))
        self.book.add_tapes(record.id, TapePair("after", height_mm, height_mm))
        return self

    def sync(self):
        with open_remote(self.office) as remote:
            assert not sync(self.folder, remote).problems
        return self

    def assess(self, **options):
        return assess(self.folder, self.record, **options)
