"""The example job of `hyoko job init`, observed by the simulator. Its tables are the truth."""

from dataclasses import replace

from drivers.simulator.antenna import ANTENNA, antex
from drivers.simulator.generate import generate
from drivers.simulator.scenario import Scenario, Site
from drivers.simulator.sources import generated
from firmware_app.office.planning.new_job import init_job
from firmware_app.office.tables.field_notes import FieldNotes
from firmware_app.office.tables.job_folder import open_job
from processing.formats.rinex.writer import navigation_to_rinex, observations_to_rinex
from processing.gnss.time import SECOND_NS
from processing.network.coordinates import planned_xyz
from processing.session.record import EccentricLevelling
from tests.firmware_app.recorder.support import start_session
from tests.firmware_app.sync.crew import Crew

SCENARIO = Scenario()
DAY_S = 86_400
LEVELLING = EccentricLevelling("BM1", 42.5, 1234, -1232)
TAPES = ("--before", "1500", "1.500", "--after", "１５００", "1500", "--weather", "fair")
TAPED = FieldNotes(before_mm=(1500, 1500), after_mm=(1500, 1500), bad_weather=())


def edit(path, old, new):
    text = path.read_text("utf-8-sig")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


class World:
    """A job's folder, and the files that its crews and GEONET would deliver beside it."""

    def __init__(self, root, duration_s):
        self.root, self.job, self.duration_s = root, root / "job", duration_s
        init_job(self.job)
        (self.job / "simulated.atx").write_text(antex())
        edit(self.job / "job.toml", "# antennas = [", 'antennas = ["simulated.atx"]\n# [')
        folder = open_job(self.job)
        rises = {"forward_mm": LEVELLING.forward_mm, "back_mm": LEVELLING.back_mm}
        self.truth = replace(folder.job, eccentrics=(replace(folder.job.eccentrics[0], **rises),))
        self._xyz_m = planned_xyz(self.truth, folder.geoid)

    def site(self, station, **options):
        point = self.truth.point(station)
        if point.kind == "geonet":
            options |= {"kind": "geonet", "antenna_height_m": 0.0}
        xyz_m = tuple(self._xyz_m[point.id].tolist())
        return Site(point.geonet_station or station, xyz_m, with_glonass=False, **options)

    def rinex(self, station, day=0, hour=0, interval_s=30, header=(), **options):
        """`header` is what the file says in place of the truth."""
        site, offset_s = self.site(station, **options), day * DAY_S + hour * 3600
        observations = generate(SCENARIO, site, self.duration_s, interval_s, offset_s)
        content = observations_to_rinex(observations.with_station(**dict(header)), program="test")
        return self._write(f"{site.name}-{day}-{hour}.rnx", content)

    def navigation(self, day=0):
        navigation = SCENARIO.navigation(self.duration_s, day * DAY_S)
        return self._write(f"brdc-{day}.rnx", navigation_to_rinex(navigation, program="test"))

    def crew(self, station, day=0, typed=None):
        """A controller that has logged a session there and closed its field book."""
        crew = Crew(self.root / f"crew-{station}-{day}")
        start_ns = SCENARIO.start_ns + day * DAY_S * SECOND_NS
        record = start_session(crew.book, start_ns, typed or station, antenna=ANTENNA)
        if station == "BM1-E":
            crew.book.set_eccentric(record.id, LEVELLING)
        epochs = generated(SCENARIO, self.site(station), self.duration_s, 30, day * DAY_S)
        crew.append(1, b"".join(epoch.frames() for epoch in epochs))
        crew.finish(start_ns + self.duration_s * SECOND_NS, 1500)
        return crew

    def _write(self, name, content):
        path = self.root / "delivered" / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
        return path
