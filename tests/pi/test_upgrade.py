"""From the first release, with what it recorded."""

import json

from tests.pi import cards
from tests.pi.machine import layer_on
from tests.pi.rig import DATA, Pi, epochs_in

OPTIONS = 'HYOKO_RECORD_OPTIONS="--port /dev/ttyUSB0"'  # that release does not find the adapter
A_SESSION = f"""
from pathlib import Path
from firmware_app.field.book import FieldBook
from firmware_app.field.folder import DataFolder
from processing.session import Equipment, TapePair, WeatherAnswers
book = FieldBook(DataFolder(Path("{DATA}")))
page = book.set_up("新点1", observer="班A", equipment=Equipment())
book.add_weather(page.id, WeatherAnswers("before", False, False, False, False))
book.add_tapes(page.id, TapePair("before", 1523, 1524))
print(book.start(page.id, START_NS).id)
"""


def test_an_upgrade_keeps_the_data_the_settings_and_the_running_session(scratch, receiver):
    (place := scratch / "upgrade").mkdir()
    with Pi(layer_on(cards.released_card(place), place / "card"), cards.SHARED, place) as pi:
        pi.power_on(lambda: pi.plug_receiver(receiver))
        pi.run(f"echo '{OPTIONS}' >>/etc/default/hyoko && systemctl restart hyoko-record")
        old = pi.recording()
        script = A_SESSION.replace("START_NS", str(old["on_disk_ns"]))
        session = pi.run(
            f"cd /; sudo -u hyoko /opt/hyoko/current/bin/python - <<'END'\n{script}\nEND"
        )
        settings, before = pi.run("cat /etc/default/hyoko"), epochs_in(pi.segments())

        cards.install(pi)

        assert pi.recording(receiver.time_ns)["pid"] != old["pid"]
        assert pi.run("cat /etc/default/hyoko") == settings
        assert epochs_in(pi.segments())[: len(before)] == before
        assert pi.succeeds("systemctl is-active hyoko-eject.socket hyoko-shutdown.socket")
        report = json.loads(
            pi.run("sudo -u crew hyoko sync --to /tmp/office --init --json 2>/dev/null")
        )
        assert (report["sent"], report["problems"]) == ([session], [])
        entry = pi.run(f"find /tmp/office -path '*{session}/entries/*' -type f -exec cat {{}} +")
        assert "1524" in entry and json.loads(entry)["point"] == "新点1"
