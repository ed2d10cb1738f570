"""A crew's data folder, with a raw log that the test writes."""

import hashlib
from dataclasses import replace

from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated
from firmware_app.book.field_book import FieldBook
from firmware_app.folder import DataFolder
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.plan import publish_plan
from firmware_app.sync.run import open_remote, sync
from processing.gnss.time import SECOND_NS
from processing.network.plan.crew_plan import Plan, PlannedPoint
from processing.session.record import TapePair, WeatherAnswers
from tests.firmware_app.recorder.support import at, epoch, start_session

PLAN = Plan(
    "試験地区",
    (PlannedPoint("A", "新点1", 36.1, 140.1), PlannedPoint("B", "新点2", 36.2, 140.1)),
    (("A", "B"),),
)


class Crew:
    def __init__(self, root):
        self.folder = DataFolder(root)
        self.book = FieldBook(self.folder)
        self.folder.raw.mkdir(exist_ok=True)

    @property
    def record(self):
        return self.book.sessions()[-1]

    def append(self, segment, content):
        with (self.folder.raw / f"{segment:08d}.ubx").open("ab") as file:
            file.write(content)

    def log(self, first_s, last_s, step_s=10):
        """Epochs that mean nothing, in segments of ten minutes."""
        for second in range(first_s, last_s + 1, step_s):
            self.append(second // 600 + 1, epoch(second))

    def log_simulated(self, first_s, duration_s, interval_s=30):
        """What the simulated receiver sends."""
        for each in generated(Scenario(at(0)), DEFAULT_SITE, duration_s, interval_s, first_s):
            self.append(round((each.time_ns - at(0)) / SECOND_NS) // 600 + 1, each.frames())

    def start(self, second=0, point="A"):
        return start_session(self.book, at(second), point)

    def finish(self, end_ns, height_mm=1502):
        self.book.end(self.record.id, end_ns)
        self.book.add_weather(self.record.id, WeatherAnswers("after", False, False, False, False))
        return self.book.add_tapes(self.record.id, TapePair("after", height_mm, height_mm))

    def observe(self, first_s=0, last_s=1500, point="A"):
        self.start(first_s, point)
        self.log(first_s, last_s)
        return self.finish(at(last_s))

    def correct(self, height_mm):
        pair = TapePair("after", height_mm, height_mm)
        return self.book.add_tapes(self.record.id, pair, reason="転記ミス")

    def date_back(self, start_ns):
        record = self.record
        self.book.correct_times(record.id, record.name, start_ns, record.end_ns, reason="押し忘れ")

    def attach_photo(self, name, content):
        path = self.folder.attachments / self.record.id / "photos" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        self.book.list_photo(self.record.id, name)
        return path

    def try_sync(self, office=None, **options):
        """With a folder, or else with the office of the settings."""
        if office is None:
            return sync(self.folder, **options)
        with open_remote(office) as remote:
            return sync(self.folder, remote, **options)

    def sync(self, office=None, **options):
        report = self.try_sync(office, **options)
        assert not report.problems
        return report


def new_office(path):
    open_remote(path, create=True).close()
    return path


def plan_station(office, station):
    points = (*PLAN.points, PlannedPoint("G", "電子基準点", 36.0, 140.0, geonet_station=station))
    plan = replace(PLAN, points=points, baselines=(("G", "A"),))
    publish_plan(open_remote(office), plan)


def only_bundle(office):
    (bundle,) = find_bundles(office)
    bundle.verify()
    return bundle


def tree(root):
    """The checksum of every file, hidden ones too."""
    files = (path for path in root.rglob("*") if path.is_file())
    return {str(p.relative_to(root)): hashlib.sha256(p.read_bytes()).hexdigest() for p in files}


def flip(path, offset=-20):
    content = bytearray(path.read_bytes())
    content[offset] ^= 1
    path.write_bytes(content)


def size_of(root):
    return sum(path.stat().st_size for path in root.rglob("*") if path.is_file())
