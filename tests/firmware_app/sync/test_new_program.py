"""An update changes the program's name, which RINEX carries. That is no reason to send data."""

import gzip

from firmware_app.sync import outbox
from firmware_app.version import program_name
from tests.firmware_app.sync.crew import only_bundle, tree


def test_rinex_is_sent_again_only_when_its_data_change(crew, office, monkeypatch):
    crew.observe()
    with monkeypatch.context() as earlier:
        earlier.setattr(outbox, "program_name", lambda: "hyoko 0.1.0")
        crew.sync(office)
    before, rinex = tree(office), only_bundle(office).observation_files
    assert crew.sync(office).sent_bytes == 0
    assert tree(office) == before

    crew.attach_photo("a.jpg", b"photo")
    crew.sync(office)
    assert only_bundle(office).photos
    assert only_bundle(office).observation_files == rinex

    crew.correct(1600)
    crew.sync(office)
    (corrected,) = only_bundle(office).observation_files
    assert program_name().encode() in gzip.decompress(corrected.read_bytes())
