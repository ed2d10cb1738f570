"""What FAT leaves on a stick that is pulled out. `make test-pi` pulls one from a real kernel."""

import os

from drivers.remote import FolderRemote
from tests.firmware_app.onsite.simulated_day import Crew


def test_files_that_were_left_empty_under_their_last_name_are_sent_again(tmp_path):
    crew = Crew(tmp_path, "N1").observe(0, 10).finish().sync()
    sent = {path: path.read_bytes() for path in crew.office.glob("sessions/**/*") if path.is_file()}
    for path in sent:
        path.write_bytes(b"")
    crew.sync()
    assert len(sent) > 3 and {path: path.read_bytes() for path in sent} == sent


def test_a_file_is_flushed_under_its_new_name(tmp_path, monkeypatch):
    remote, flushed = FolderRemote(tmp_path), []
    remote.write(".part", 0, [b"data"])
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.append(os.fstat(descriptor).st_ino))
    remote.rename(".part", "name")
    assert (tmp_path / "name").stat().st_ino in flushed
