"""One sync against GSI's folder of a whole day, over a link with a 60 ms round trip."""

import gzip
import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from firmware_app.sync.plan import publish_plan
from firmware_app.sync.run import open_remote
from processing.network.plan.crew_plan import PlannedPoint
from tests.firmware_app.recorder.support import at
from tests.firmware_app.sync.crew import PLAN, Crew, new_office
from tests.servers import LOOPBACK, Delay, listening, password_sftp

ROUND_TRIP_S, LIMIT_S = 0.060, 3.0
STATIONS, PLANNED, HOURS = 1313, ("0841", "0842", "0843"), "abcdef"
SIZES = {".26d.gz": 60_000, ".26N.tar.gz": 10_000}


def fill(day):
    day.mkdir(parents=True)
    for station in (f"{number:04d}" for number in range(STATIONS)):
        for hour in "abcdefghijklmnopqrstuvwx":
            for ending, size in SIZES.items():
                content = gzip.compress(os.urandom(size)) if station in PLANNED else b""
                (day / f"{station}091{hour}{ending}").write_bytes(content)
    return len(list(day.iterdir()))


def main():
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        names = fill(root / "gsi/data/GRJE_4.01/2026/091")
        crew, office = Crew(root / "data"), new_office(root / "office")
        stations = [PlannedPoint(each, each, 36, 140, geonet_station=each) for each in PLANNED]
        legs = tuple((each, "A") for each in PLANNED)
        plan = replace(PLAN, points=(*PLAN.points, *stations), baselines=legs)
        publish_plan(open_remote(office), plan)
        crew.start(0)
        crew.finish(at(3600 * len(HOURS) - 60))
        crew.sync(office)
        with password_sftp(root / "gsi", "survey", "secret") as server:
            link = Delay(server.port, ROUND_TRIP_S)
            with listening(link.serve) as port:
                known_host = server.known_host.replace(f":{server.port}", f":{port}")
                (crew.folder.root / "known_hosts").write_text(known_host)
                crew.folder.settings.write_text(
                    "[geonet]\nuser = 'survey'\npassword = 'secret'\nknown_hosts = 'known_hosts'\n"
                    f"host = '{LOOPBACK}'\nport = {port}\n"
                )
                began_s = time.perf_counter()
                report = crew.sync(now_ns=at(3600 * len(HOURS) + 600))
                took_s = time.perf_counter() - began_s
    print(
        f"{len(server.opened)} files of {names:,} in {took_s:.2f} s, login included: "
        f"{took_s / ROUND_TRIP_S:.0f} times the round trip. {len(server.examined)} names asked; "
        f"{(link.down - report.fetched_bytes) / 1000:.0f} kB came besides the files"
    )
    is_whole = len(server.opened) == len(PLANNED) * len(HOURS) * len(SIZES)
    return 0 if is_whole and took_s < LIMIT_S else 1


if __name__ == "__main__":
    sys.exit(main())
