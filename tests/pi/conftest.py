import fcntl
import tempfile
from pathlib import Path

import pytest

from drivers.simulator.receiver import SimulatedReceiver
from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated
from tests.pi import cards
from tests.pi.image import CACHE
from tests.pi.machine import layer_on
from tests.pi.rig import DATA, Pi


@pytest.fixture(scope="session")
def scratch():
    """Short, for the sockets in it. Runs take turns, since they share the cache."""
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / "lock").open("w") as lock, tempfile.TemporaryDirectory(prefix="hyoko-") as folder:
        fcntl.flock(lock, fcntl.LOCK_EX)
        cards.share_working_tree()
        yield Path(folder)


@pytest.fixture(scope="session")
def machine(scratch):
    card = layer_on(cards.installed_card(scratch), scratch / "card")
    with Pi(card, cards.SHARED, scratch) as machine:
        machine.power_on()
        cards.install(machine)
        yield machine


@pytest.fixture
def pi(machine, request):
    """Switched on, with nothing plugged in and an empty data folder."""
    if not machine.is_on:
        machine.power_on()
    machine.run(f"""
        systemctl is-system-running --wait || true
        systemctl stop hyoko-sync.timer hyoko-sync
        if [[ $(ls {DATA}) ]]; then
            systemctl stop hyoko-record
            find {DATA} -mindepth 1 -delete
            systemctl start hyoko-record
        fi
    """)
    failures = request.session.testsfailed
    yield machine
    if machine.is_on:
        if request.session.testsfailed > failures:
            print(machine.attempt("journalctl --boot --lines=80 --output=short-monotonic")[1])
        machine.unplug("receiver")
        machine.unplug("stick")
        machine.run("""
            rm -f /etc/systemd/system/multi-user.target.wants/hyoko-{console,phone}.service
            systemctl stop hyoko-console hyoko-phone
        """)


@pytest.fixture
def receiver(tmp_path):
    """A ZED-F9P as it leaves the factory, on its UART, in real time."""
    epochs = generated(Scenario(), DEFAULT_SITE)
    with SimulatedReceiver(tmp_path / "port", epochs, baud=38_400) as receiver:
        yield receiver


def pytest_unconfigure(config):
    if reporter := config.pluginmanager.get_plugin("terminalreporter"):
        passed, *bad = (
            {each.nodeid for each in reporter.stats.get(kind, ())}
            for kind in ("passed", "failed", "error")
        )
        failed = set().union(*bad)
        print(f"{len(passed - failed)} passed, {len(failed)} failed")
