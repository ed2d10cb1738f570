"""What the reliability analysis adds to the time of `hyoko compute --json` with solved baselines.

python -m tests.benchmarks.bench_reliability [ROUNDS]

The job's folder, its bundles, its cache and the process are real. The data files have two epochs,
and the cached baselines are made up. For the comparison the same command runs with empty modules in
place of the analysis, so it neither imports it nor reads the extra baselines from GEONET.
"""

import json
import resource
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

from pytest import MonkeyPatch

from drivers.simulator.antenna import ANTENNA
from drivers.simulator.generate import generate
from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from firmware_app.judge import solve_baselines, solver_backend
from firmware_app.judge.session_index import GEONET_DEVICE
from firmware_app.office.compute import compute_job
from firmware_app.sync.bundle import SESSIONS
from firmware_app.sync.manifest import Manifest, encode_record
from firmware_app.sync.revisions import RevisionStore, StoredManifest
from processing.formats.rinex.writer import observations_to_rinex
from processing.gnss.time import DAY_NS
from processing.network.reliability.geonet_partners import geonet_partners
from tests.processing.network.synthetic import FIRST_DAY_NS, Survey, grid_job
from tests.slips.hand_in import write_tables
from tests.slips.papers import SETTINGS, Papers
from tests.slips.reused_baselines import in_one_process
from tests.slips.surveys import DATUM, antenna_table

MOST_ADDED = 0.2
_HYOKO = "from firmware_app.cli.main import main; main()"
_SWITCH_OFF = """
import sys, types
def no_analysis(*_):
    from processing.network.results import Reliability
    return Reliability()
for name, members in {
    "analysis": {"analyse_reliability": no_analysis},
    "geonet_partners": {"geonet_partners": lambda *_: []},
}.items():
    name = "processing.network.reliability." + name
    sys.modules[name] = module = types.ModuleType(name)
    vars(module).update(members)
"""


def write_job(folder, job):
    points = [
        {
            "id": point.id,
            "kind": point.kind,
            "grade": point.grade,
            "latitude": f"{point.latitude_deg:.10f}°",
            "longitude": f"{point.longitude_deg:.10f}°",
            "height_m": point.height_m,
            "levelled": "yes" if point.levelled else "",
            "geonet_station": point.geonet_station,
        }
        for point in job.points
    ]
    legs = [{"from": x.start, "to": x.end, "check": "yes" if x.check else ""} for x in job.legs]
    keys = "station", "mark", "distance_m", "forward_mm", "back_mm"
    eccentrics = [
        {key: getattr(each, key) for key in keys} | {"azimuth": f"{each.azimuth_deg}°"}
        for each in job.eccentrics
    ]
    settings = {"version": "1", "title": "試験", "zone": "7", "datum": DATUM, "antennas": "a.atx"}
    tables = {SETTINGS: [settings], "points": points, "baselines": legs, "eccentrics": eccentrics}
    write_tables(folder, Papers({(name, ""): rows for name, rows in tables.items()}))
    (folder / "a.atx").write_bytes(antenna_table())


def write_bundles(folder, survey):
    epochs = generate(Scenario(), DEFAULT_SITE, 30)
    for number, session in enumerate(survey.sessions.values()):
        record = replace(
            session.record,
            device=GEONET_DEVICE if session.source == "geonet" else "pi-1",
            equipment=replace(session.record.equipment, antenna=ANTENNA),
        )
        header = {"name": record.point, "antenna_height_m": 0.0, "observer": str(number)}
        rinex = observations_to_rinex(epochs.with_station(**header), program="test")
        store = RevisionStore.local(folder, f"{SESSIONS}/{record.device}/{record.id}")
        files = (
            store.put_bytes("entry", "entries/*.json", encode_record(record)),
            store.put_bytes("observations", "rinex/*/data.rnx", rinex),
        )
        store.commit(StoredManifest.of(Manifest(1, files, final=True)))


def solved_job(folder, points):
    """Every set-up has GEONET's data. Return the number of baselines in the cache."""
    survey = Survey(grid_job(points), (0.001, 0.001, 0.002)).observe_all()

    def observe(start, rover):
        day = (rover.start_ns - FIRST_DAY_NS) // DAY_NS
        return survey.observe(start, rover.point, day).observed[-1].baseline

    def model(_root, session, *_):
        return SimpleNamespace(record=session.record, epoch_ns=[0, 30 * 10**9])

    for partner in geonet_partners(survey.job, survey.planned_m, list(survey.sessions.values())):
        if partner.data is None:
            observe(partner.station, partner.session.record)
    with MonkeyPatch.context() as patch:
        in_one_process(patch)
        write_job(folder, survey.job)
        write_bundles(folder, survey)
        patch.setattr(solver_backend, "load_navigation", lambda _: None)
        patch.setattr(solver_backend, "model_session", model)
        patch.setattr(
            solve_baselines, "solve_baseline", lambda a, b, **_: observe(a.record.point, b.record)
        )
        result = compute_job(folder)
    assert result.passed, [check for check in result.checks if not check.verdict.acceptable][:3]
    return len(result.baselines), len(list((folder / "cache").glob("*.json")))


def compute(folder, is_on):
    """Return the process's processor time, which other work on the machine disturbs least."""
    command = [sys.executable, "-c", _HYOKO if is_on else _SWITCH_OFF + _HYOKO, "compute", folder]
    before_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    output = subprocess.run([*command, "--json"], capture_output=True, check=True).stdout
    spent_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before_s
    assert bool(json.loads(output)["reliability"]["facts"]) == is_on
    return spent_s


def measure(points, rounds):
    with tempfile.TemporaryDirectory() as root:
        official, solved = solved_job(Path(root), points)
        times_s = [[compute(root, is_on) for is_on in (True, False)] for _ in range(rounds)]
    on_s, off_s = map(min, zip(*times_s, strict=True))
    print(
        f"{points} points ({official} baselines, and {solved - official} more from GEONET): "
        f"{on_s:.2f} s with the analysis and {off_s:.2f} s without. "
        f"It adds {on_s / off_s - 1:.0%} (at most {MOST_ADDED:.0%})"
    )
    return on_s / off_s - 1 <= MOST_ADDED


def main(rounds=7):
    return not all([measure(30, rounds), measure(300, rounds)])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
