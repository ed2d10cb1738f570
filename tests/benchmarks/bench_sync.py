"""What a five-hour session at 1 Hz costs on the link, and its bundle's time against `sftp`."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from firmware_app.recorder.status import recorder_lock
from firmware_app.sync.bundle import find_bundles
from tests.firmware_app.recorder.support import at
from tests.firmware_app.sync.crew import Crew, new_office, size_of
from tests.servers import LOOPBACK, Link, listening, openssh
from tests.support import HYOKO, peer

SESSION_S = 5 * 3600
SYNC_EVERY_S = 300  # as the field screen does
MOST_BYTES_IN_PROGRESS = 2_000_000


def seconds_of(*command, **options):
    started = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **options)
    return time.perf_counter() - started


def in_progress(crew, office, link):
    """True if the 30 s data of the whole session is within the limit."""
    crew.start()
    with recorder_lock(crew.folder):
        for first_s in range(0, SESSION_S, SYNC_EVERY_S):
            crew.log_simulated(first_s, SYNC_EVERY_S - 1, interval_s=1)
            crew.sync()
    observations, _ = find_bundles(office)[0].load()
    print(
        f"in progress, {SESSION_S // SYNC_EVERY_S} syncs, {len(observations.epoch_ns)} epochs: "
        f"{size_of(office) / 1e6:.2f} MB of files; with SSH and reading back, "
        f"{link.up / 1e6:.2f} MB up and {link.down / 1e6:.2f} MB down"
    )
    return max(size_of(office), link.up) <= MOST_BYTES_IN_PROGRESS


def finished(crew, sshd, port, link):
    crew.finish(at(SESSION_S - 1))
    link.up = link.down = 0
    ours_s = seconds_of(HYOKO, "sync", "--data", crew.folder.root)
    print(
        f"finished, {size_of(crew.folder.raw) / 1e6:.1f} MB of raw log: "
        f"{link.up / 1e6:.1f} MB up and {link.down / 1e6:.1f} MB down"
    )
    there, back = sshd.new_office(), sshd.new_office()
    peer_s = seconds_of(
        *(peer("sftp"), "-F", "none", "-C", "-f", "-b", "-", "-P", str(port)),
        *("-i", sshd.home / "crew_key", "-oIdentitiesOnly=yes", "-oUpdateHostKeys=no"),
        *(f"-oUserKnownHostsFile={crew.folder.root}/known_hosts", f"{sshd.user}@{LOOPBACK}"),
        input=f"put -r {crew.folder.raw} {there}\nget -r {there} {back}\n".encode(),
    )
    print(
        f"hyoko sync {ours_s:.1f} s; sftp, the raw log up and back, {peer_s:.1f} s: "
        f"{ours_s / peer_s:.1f} times"
    )


def main():
    with tempfile.TemporaryDirectory() as scratch, openssh() as sshd:
        crew, office = Crew(Path(scratch) / "data"), new_office(sshd.new_office())
        link = Link(sshd.port)
        with listening(link.serve) as port:
            sshd.set_up_crew(crew.folder.root, office, port)
            within = in_progress(crew, office, link)
            finished(crew, sshd, port, link)
    return 0 if within else 1


if __name__ == "__main__":
    sys.exit(main())
