"""Five hours at 1 Hz, judged on the machine itself and shown on both faces."""

import time

from drivers.simulator.receiver import SimulatedReceiver
from tests.pi.cards import install
from tests.pi.days import five_hours_with_a_partner
from tests.pi.machine import wait_for

MOST_MB = 200
PAGE = "http://127.0.0.1:8150"
BROWSER = "curl --silent --location --cookie /run/cookies --cookie-jar /run/cookies"


def peaks_mb(pi, unit):
    """Of each of its processes. A library that they share is counted in each."""
    listed = f"/sys/fs/cgroup/system.slice/{unit}.service/cgroup.procs"
    lines = pi.run(f"for pid in $(<{listed}); do grep VmHWM /proc/$pid/status; done").splitlines()
    return [round(int(line.split()[1]) * 1024 / 1e6) for line in lines]


def test_a_session_is_judged_on_the_page_and_the_console_within_512_mb(pi, tmp_path, capsys):
    crew, epochs = five_hours_with_a_partner(tmp_path)
    pi.take_data(crew.folder.root)
    install(pi, "--phone")
    with SimulatedReceiver(tmp_path / "port", epochs, baud=38_400) as receiver:
        pi.plug_receiver(receiver)
        recorder, began_s = pi.recording(), time.monotonic()
        pi.wait_for(f"curl --silent {PAGE}")
        assert (
            pi.run(f"curl --silent --output /dev/null --write-out %{{http_code}} {PAGE}") == "401"
        )
        address = pi.run("sudo -u crew hyoko phone --show --host 127.0.0.1 2>/dev/null")
        pi.run(f"{BROWSER} --fail '{address}'")

        def judged():
            page = pi.run(f"{BROWSER} {PAGE}")
            return "時間が足りました" in page and page

        page = wait_for("the verdict on the page", judged, pause_s=10)
        assert "N2" in page and "FIX解" in page and "FIX解なし" not in page
        peaks = {unit: peaks_mb(pi, f"hyoko-{unit}") for unit in ("record", "phone")}
        with capsys.disabled():
            print(f"\npeaks in MB: {peaks}; verdict after {time.monotonic() - began_s:.0f} s")
        assert len(peaks["phone"]) == 1 and sum(map(sum, peaks.values())) < MOST_MB

        pi.run("systemctl start hyoko-console")
        pi.shows("Time complete")
        with capsys.disabled():
            print("with the console too:", pi.run("grep MemAvailable /proc/meminfo"))
        assert pi.run("grep oom_kill /proc/vmstat") == "oom_kill 0"
        assert pi.recording(receiver.time_ns)["pid"] == recorder["pid"]
        secret = pi.run("cat /var/lib/hyoko/faces/pairing")
        assert secret in address and secret not in pi.run("journalctl --boot --unit hyoko-phone")
