"""The practice day: the real recorder, with a simulated receiver, partner, GEONET and office.

It all runs in its own process, in a temporary folder that is deleted when the screen closes.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from drivers.simulator.antenna import ANTENNA, antex
from drivers.simulator.scenario import Scenario, Site
from drivers.simulator.sources import generated
from firmware_app.book.field_book import FieldBook, SessionStep
from firmware_app.folder import DataFolder
from firmware_app.onsite.entry.start_and_end import is_logging
from firmware_app.practice.geonet import SimulatedGeonet, published_at_ns
from firmware_app.practice.job import CREW, GEONET_STATION, PARTNER, practice_plan
from firmware_app.practice.simulated_logging import Playback, simulated_logging
from firmware_app.recorder.status import read_status
from firmware_app.sync.inbox import GEONET
from firmware_app.sync.plan import publish_plan
from firmware_app.sync.run import open_remote, sync
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.time import SECOND_NS
from processing.network.plan.crew_plan import Plan, PlannedPoint
from processing.session.record import Equipment, SessionRecord, TapePair, WeatherAnswers

SYNC_EVERY_S = 4.0

# A plan of format 1, for simulated crews that need no job. The practice uses `practice_plan`.
PLAN = Plan(
    "hyoko",
    (CREW, PARTNER, PlannedPoint("BM1", "", 36.22, 140.06, 74.0)),
    (("N1", "N2"), ("N2", "BM1")),
)

_INTERVAL_S = 5  # a fifth of the real load, so that a Pi is fast enough
_STEP_S = 0.25
_MINUTE_NS = 60 * SECOND_NS
_SEGMENT_NS = 10 * _MINUTE_NS
_PARTNER_LATE_NS = 10 * _MINUTE_NS
_PARTNER_AHEAD_NS = 15 * _MINUTE_NS  # about the simulated time that one sync takes
_SPARE_NS = 2 * _MINUTE_NS

_FAILED = Text("The practice could not start: {why}", "練習を開始できませんでした：{why}")


class SimulatedCrew:
    """A crew whose 30 s epochs go straight into its raw log, with no port in between."""

    def __init__(self, folder: DataFolder, scenario: Scenario, site: Site) -> None:
        self.folder, self.book, self.site = folder, FieldBook(folder, PLAN.limits), site
        self._start_ns = scenario.start_ns
        self._epochs = generated(scenario, site, interval_s=PLAN.limits.interval_s)
        self._next = next(self._epochs)
        folder.raw.mkdir(exist_ok=True)

    def log_until(self, time_ns: int) -> bool:
        """Return whether any new epoch was logged."""
        first = self._next
        while self._next.time_ns < time_ns + SECOND_NS:
            number = (self._next.time_ns + SECOND_NS - self._start_ns) // _SEGMENT_NS + 1
            with (self.folder.raw / f"{number:08d}.ubx").open("ab") as segment:
                segment.write(self._next.frames())
            self._next = next(self._epochs)
        return self._next is not first

    def start(self, time_ns: int) -> SessionRecord:
        equipment = Equipment(antenna=ANTENNA, inspected=True)
        height_mm = round(1000 * self.site.antenna_height_m)
        page = self.book.set_up(self.site.name, equipment=equipment)
        self.book.add_weather(page.id, WeatherAnswers("before", False, False, False, False))
        self.book.add_tapes(page.id, TapePair("before", height_mm, height_mm))
        return self.book.start(page.id, time_ns, simulated=True)

    def end(self, time_ns: int) -> SessionRecord:
        session, height_mm = self.book.sessions()[-1].id, round(1000 * self.site.antenna_height_m)
        self.book.end(session, time_ns)
        self.book.add_weather(session, WeatherAnswers("after", False, False, False, False))
        return self.book.add_tapes(session, TapePair("after", height_mm, height_mm))


def site_at(point: PlannedPoint) -> Site:
    height_m = point.ellipsoidal_height_m or 0.0
    site = Site.at(point.id, point.latitude_deg, point.longitude_deg, height_m)
    if point.geonet_station:
        return replace(site, name=point.geonet_station, kind="geonet", antenna_height_m=0.0)
    return site


def open_office(office: Path, plan: Plan = PLAN) -> None:
    """Create the office folder, and publish the plan and the table of the simulated antennas."""
    with open_remote(office, create=True) as remote, tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch, "simulated.atx")
        table.write_text(antex())
        publish_plan(remote, plan, [table])


@contextmanager
def practice_folder(speed: float) -> Iterator[DataFolder]:
    """Yields once the recorder is recording. Time runs at `speed` while the crew has to wait."""
    root = Path(tempfile.mkdtemp(prefix="hyoko-practice-"))
    folder, log = DataFolder(root / "crew"), root / "log"
    command = [sys.executable, "-P", "-m", __name__, str(root), str(speed)]
    try:
        with (
            log.open("wb") as output,
            # Its own process session lets it clean up if the terminal hangs up.
            subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=output, stderr=output, start_new_session=True
            ) as child,
        ):
            while not is_logging(read_status(folder)):
                if child.poll() is not None:
                    last_line = log.read_text(errors="replace").strip().rpartition("\n")[2]
                    raise HyokoError(_FAILED.format(why=last_line))
                time.sleep(_STEP_S / 5)
            yield folder
    finally:
        shutil.rmtree(root, ignore_errors=True)


def _run_day(root: Path, speed: float) -> None:
    """Run the simulation until standard input closes."""
    scenario, plan, here = Scenario(), practice_plan(), site_at(CREW)
    folder = DataFolder(root / "crew")
    book = FieldBook(folder, plan.limits)
    partner = SimulatedCrew(DataFolder(root / "partner"), scenario, site_at(PARTNER))
    open_office(root / "office", plan)
    geonet = SimulatedGeonet(root / "office" / GEONET, scenario, site_at(GEONET_STATION))
    for each in (folder, partner.folder):
        each.settings.write_text('[sync]\nto = "../office"\n')
        sync(each)
    # Add a cancelled set-up, so that the antenna is offered as on any day but the first.
    book.close(book.set_up(here.name, equipment=Equipment(antenna=ANTENNA)).id)

    epochs = generated(scenario, here, interval_s=_INTERVAL_S)
    with simulated_logging(folder, epochs, _INTERVAL_S) as receiver:
        stop = threading.Event()
        playing = threading.Thread(
            target=_play_partner, args=(partner, book, receiver, stop), daemon=True
        )
        playing.start()
        threading.Thread(target=_set_at_end_of_input, args=[stop], daemon=True).start()
        while not stop.wait(_STEP_S):
            now_ns = receiver.time_ns or 0
            receiver.speed = speed if now_ns < _waits_until_ns(book) else _INTERVAL_S
            geonet.publish_until(now_ns)
        playing.join()  # otherwise its last sync would write into the folder during deletion


def _set_at_end_of_input(stop: threading.Event) -> None:
    os.read(sys.stdin.fileno(), 1)
    stop.set()


def _waits_until_ns(book: FieldBook) -> int:
    """The crew waits for its five hours, and after its last tapes for GEONET's last hour."""
    page = book.current_page()
    if page is None or page.step not in (SessionStep.LOGGING, SessionStep.VERDICT):
        return 0
    record = page.record
    if record.end_ns is not None:
        return published_at_ns(record.end_ns)
    lost_ns = sum(end_ns - start_ns for start_ns, end_ns in record.excluded)
    needed_ns = book.limits.session_s * SECOND_NS + _PARTNER_LATE_NS + lost_ns
    return record.start_ns + needed_ns + _SPARE_NS


def _play_partner(
    partner: SimulatedCrew, book: FieldBook, receiver: Playback, stop: threading.Event
) -> None:
    """The partner starts a little late, and ends and tapes when the crew has ended."""
    while not (sessions := book.sessions()):
        if stop.wait(_STEP_S):
            return
    partner.start(sessions[0].start_ns + _PARTNER_LATE_NS)
    while not stop.is_set():
        own, end_ns = partner.book.sessions()[-1], book.sessions()[-1].end_ns
        now_ns = receiver.time_ns or 0
        if end_ns is None and own.end_ns is not None:
            own = partner.book.resume(own.id)
        if own.end_ns is None:
            is_new = partner.log_until(now_ns + _PARTNER_AHEAD_NS)
            if end_ns is not None:
                partner.end(max(end_ns, own.start_ns))
            if is_new or end_ns is not None:
                sync(partner.folder)
        stop.wait(SYNC_EVERY_S / 2)


if __name__ == "__main__":
    _run_day(Path(sys.argv[1]), float(sys.argv[2]))
    shutil.rmtree(sys.argv[1], ignore_errors=True)
