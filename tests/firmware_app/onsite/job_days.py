"""The demo's job, observed by crews that can slip. Times are minutes from a day's 08:59:42 JST.

Only the receivers are stood in for. What they send is generated once and shared.
"""

import gzip
import io
import json
from contextlib import redirect_stdout
from dataclasses import replace
from functools import cache

from drivers.simulator.antenna import ANTENNA
from drivers.simulator.generate import generate
from drivers.simulator.sources import generated
from firmware_app.book.field_book import FieldBook
from firmware_app.cli import compute, import_
from firmware_app.folder import DataFolder
from firmware_app.office.planning.publishing import crew_plan, publish_job
from firmware_app.office.tables.job_folder import open_job
from firmware_app.onsite.entry.start_and_end import end_now
from firmware_app.onsite.verdict.assessment import assess
from firmware_app.practice.demo import world
from firmware_app.sync.plan import publish_plan
from firmware_app.sync.run import open_remote, sync
from processing.formats.rinex.writer import navigation_to_rinex, observations_to_rinex
from processing.gnss.time import SECOND_NS, to_datetime
from processing.rules.limits import DEFAULT_RULES
from processing.session.record import Equipment, TapePair, WeatherAnswers

HEIGHT_MM = 1500
_SEGMENT_NS = 3600 * SECOND_NS  # fewer files than a recorder makes, to save time


def at(minute, day=0):
    return world.scenario_of(day).start_ns + round(minute * 60) * SECOND_NS


class _Receiver:
    """Its frames generated as far as anyone has asked."""

    def __init__(self, day, site):
        self._epochs, self.frames = generated(world.scenario_of(day), site, interval_s=30), []

    def between(self, after_ns, until_ns):
        while not self.frames or self.frames[-1][0] < until_ns:
            epoch = next(self._epochs)
            self.frames.append((round(epoch.time_ns, -9), epoch.frames()))
        return [each for each in self.frames if after_ns < each[0] <= until_ns]


_receiver = cache(_Receiver)


@cache
def _geonet_day(site, day):
    return generate(world.scenario_of(day), site, 9 * 3600)


@cache
def _geonet_hour(site, day, hour):
    hourly = _geonet_day(site, day).between(at(60 * hour, day), at(60 * hour + 59.5, day))
    stem = f"{hourly.station.name}{to_datetime(at(0, day)):%j}"
    files = {f"{stem}{chr(97 + hour)}.26o.gz": observations_to_rinex(hourly, program="test")}
    if hour == 0:
        navigation = world.scenario_of(day).navigation(9 * 3600)
        files[f"{stem}0.26n.gz"] = navigation_to_rinex(navigation, program="test")
    return {name: gzip.compress(content, 1, mtime=0) for name, content in files.items()}


def _run(app, *arguments):
    with redirect_stdout(io.StringIO()) as output:
        app([*map(str, arguments), "--json"], standalone_mode=False)
    return json.loads(output.getvalue())


class Firm:
    """An office with a job, and the folder that its crews sync to."""

    def __init__(self, root, rules=DEFAULT_RULES, legs=None, marks=None):
        self.root, self.job, self.office = root, root / "job", root / "office"
        self.truth = world.WORLDS[rules]
        self.truth = replace(
            self.truth, legs=legs or self.truth.legs, marks=marks or self.truth.marks
        )
        world.write_job(self.job, self.truth)
        way = self.truth.levelling  # which is left to the crews
        self.edit("eccentrics.csv", f",{way.forward_mm},{way.back_mm},", ",,,")
        if legs:  # without the points that these leave out
            ends = {end for leg in legs for end in leg.split(",")[:2]}
            for name in {*self.truth.marks} - ends - {"G1", "G2"}:
                self.drop_rows("points.csv", f"{name},")
                self.drop_rows("eccentrics.csv", f"{name}-E,")

    def edit(self, name, old, new):
        text = (self.job / name).read_text("utf-8")
        assert old in text
        (self.job / name).write_text(text.replace(old, new), "utf-8")
        return self

    def append(self, name, text):
        with (self.job / name).open("a", encoding="utf-8") as file:
            file.write(text)
        return self

    def drop_rows(self, name, beginning):
        lines = (self.job / name).read_text("utf-8").splitlines(keepends=True)
        kept = (line for line in lines if not line.startswith(beginning))
        (self.job / name).write_text("".join(kept), "utf-8")

    def plan_day(self, hours, day=0):
        """`hours` has each station's agreed first and last minute."""
        rows = [] if (self.job / "days.csv").exists() else ["date,point,start,end\n"]
        for station, minutes in hours.items():
            start, end = (f"{9 + minute // 60}:{minute % 60:02d}" for minute in minutes)
            rows.append(f"{to_datetime(at(0, day)).date()},{station},{start},{end}\n")
        return self.append("days.csv", "".join(rows))

    def publish(self, *, old=False):
        folder = open_job(self.job)
        self._geonet = [point.id for point in crew_plan(folder).points if point.geonet_station]
        with open_remote(self.office, create=True) as remote:
            if old:
                plan = replace(crew_plan(folder), job=None, geoid=None)
                publish_plan(remote, plan, folder.antenna_tables)
            else:
                publish_job(folder, remote)
        return self

    def geonet_until(self, minute, day=0, points=(), lost=()):
        """The hours that have ended by then, but for those `lost`, by station and hour."""
        (place := self.office / "geonet").mkdir(exist_ok=True)
        for site in (world.site_of(point, 0.0, self.truth) for point in points or self._geonet):
            for hour in range(int(minute // 60)):
                files = {} if (site.name, hour) in lost else _geonet_hour(site, day, hour)
                for name, content in files.items():
                    if not (place / name).exists():
                        (place / name).write_bytes(content)
        return self

    def computed(self):
        """As `hyoko import` and `hyoko compute --json` give it."""
        _run(import_.app, self.job, self.office, *self.office.glob("geonet"))
        return _run(compute.app, self.job)

    def crew(self, name):
        return Crew(self, name)


class Crew:
    def __init__(self, firm, name):
        self.firm, self.folder = firm, DataFolder(firm.root / name)
        self.book = FieldBook(self.folder)
        self.folder.raw.mkdir(exist_ok=True)
        self.day, self.minute, self.extra_segments = 0, 0, 0
        self.sync()

    @property
    def record(self):
        return self.book.sessions()[-1]

    def switch_on(self, station, minute=0, day=0, **faults):
        site = world.site_of(station, HEIGHT_MM / 1000, self.firm.truth)
        self.station = station
        return self.log_from(replace(site, **faults), minute, day)

    def log_from(self, site, minute, day):
        self._receiver, self._logged_ns, self.day = _receiver(day, site), at(minute, day) - 1, day
        return self.until(minute)

    def set_up(self, point=None, tape_mm=HEIGHT_MM, neighbours=(), level=True, **equipment):
        """`neighbours` is the crew's word on each."""
        equipment = Equipment(**{"antenna": ANTENNA, "inspected": True, **equipment})
        page = self.book.set_up(point or self.station, equipment=equipment).id
        self.book.add_weather(page, WeatherAnswers("before", False, False, False, False))
        self.book.add_tapes(page, TapePair("before", tape_mm, tape_mm))
        if level and (point or self.station) == self.firm.truth.eccentric_station:
            self.book.set_eccentric(page, self.firm.truth.levelling)
        for neighbour, observed in dict(neighbours).items():
            self.book.set_neighbour(page, neighbour, observed=observed)
        return page

    def start(self, station, minute=0, day=0, faults=(), **entries):
        self.switch_on(station, minute, day, **dict(faults))
        self.book.start(self.set_up(**entries), at(minute, day), simulated=True)
        return self

    def until(self, minute):
        for time_ns, frames in self._receiver.between(self._logged_ns, at(minute, self.day)):
            number = (time_ns - at(0)) // _SEGMENT_NS + 1 + self.extra_segments
            with (self.folder.raw / f"{number:08d}.ubx").open("ab") as segment:
                segment.write(frames)
        self.minute, self._logged_ns = minute, max(self._logged_ns, at(minute, self.day))
        return self

    def end(self):
        end_now(self.folder, self.record)
        return self

    def tape(self, tape_mm=None, reason=""):
        record = self.record
        tape_mm = tape_mm or record.tape("before").first_mm
        self.book.add_weather(record.id, WeatherAnswers("after", False, False, False, False))
        self.book.add_tapes(record.id, TapePair("after", tape_mm, tape_mm), reason=reason)
        return self

    def finish(self, minute, tape_mm=None):
        return self.until(minute).end().tape(tape_mm).sync()

    def sync(self):
        with open_remote(self.firm.office) as remote:
            report = sync(self.folder, remote, now_ns=at(self.minute, self.day))
        assert not report.problems, report.problems
        self.sent = report.sent
        return self

    def assess(self):
        return assess(self.folder, self.record)


def rejections(result, session_id):
    """What the office holds against a session, or against the legs that it was to give."""
    sessions = {each["record"]["id"]: each for each in result["sessions"]}
    if session_id not in sessions:
        return ["session_placed"]
    own = {
        number: each
        for number, each in enumerate(result["baselines"])
        if session_id in (each["start_session"], each["end_session"])
        and each["role"] != "unused"
        # Hours that two crews only happened to share are no observation of the leg.
        and "still to be observed" not in each["checks"][0]["advice"]["en"]
    }
    ends = [
        sessions[each[end]] for each in own.values() for end in ("start_session", "end_session")
    ]
    stands = {(end["other_place"] or end["record"]["point"], end["record"]["name"]) for end in ends}
    places = {f"{place} ({name})" for place, name in stands}
    places |= {f"{each['start']} → {each['end']} ({each['session_name']})" for each in own.values()}
    for closure in (*result["closures"], *result["trial_closures"]):
        if any(leg["baseline"] in own for leg in closure["legs"]):
            places.add(closure["check"]["where"])
    stations = {place for place, _ in stands}
    return [
        check["subject"]
        for check in result["checks"]
        if check["verdict"] in ("fail", "unchecked")
        and (
            check["where"] in places
            or (check["where"] in stations and "eccentric" in check["subject"])
        )
    ] + ["no leg"] * (not own)
