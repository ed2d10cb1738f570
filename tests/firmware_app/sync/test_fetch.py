import shutil
from dataclasses import replace
from urllib.parse import unquote

from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.inbox import antenna_tables, partner_bundles, read_plan
from firmware_app.sync.plan import publish_plan
from firmware_app.sync.run import open_remote
from tests.firmware_app.recorder.support import at
from tests.firmware_app.sync.crew import PLAN, flip, new_office, tree

DAY_S = 86_400


def test_the_plan_and_tables_travel_as_revisions(crew, office, tmp_path):
    assert (read_plan(crew.folder), antenna_tables(crew.folder)) == (None, [])
    table = tmp_path / "アンテナ.atx"
    table.write_text("first")
    assert publish_plan(open_remote(office), PLAN, [table])
    assert not publish_plan(open_remote(office), PLAN, [table])
    assert crew.sync(office).plan_changed and not crew.sync(office).plan_changed
    assert read_plan(crew.folder) == PLAN
    before = tree(office)
    table.write_text("second")
    assert publish_plan(open_remote(office), PLAN, [table])
    crew.sync(office)
    assert [(unquote(p.name), p.read_text()) for p in antenna_tables(crew.folder)] == [
        (table.name, "second")
    ]
    assert before.items() < tree(office).items()


def test_a_stale_stick_does_not_bring_back_an_old_plan(crew, office, tmp_path):
    publish_plan(open_remote(office), PLAN)
    stick = shutil.copytree(office, tmp_path / "stick")
    publish_plan(open_remote(office), replace(PLAN, title="変更後"))
    crew.sync(office)
    assert not crew.sync(stick).plan_changed
    assert read_plan(crew.folder).title == "変更後"


def test_partners_are_as_fresh_as_the_last_sync_and_bring_no_raw_log(crew, partner, office):
    crew.start()
    partner.start(point="B")
    for minutes in (5, 10, 15):
        partner.log(minutes * 60 - 290, minutes * 60)
        partner.sync(office)
        assert crew.sync(office).fetched == [partner.record.id]
        (bundle,) = partner_bundles(crew.folder, at(0), None)
        assert len(bundle.load()[0].epoch_ns) == minutes * 2
    assert crew.sync(office).fetched_bytes == 0
    partner.finish(at(900))
    partner.attach_photo("a.jpg", b"photo")
    partner.sync(office)
    crew.sync(office)
    (bundle,) = partner_bundles(crew.folder)
    bundle.verify()
    assert bundle.finished and bundle.session == partner.record
    assert not [name for name in tree(crew.folder.inbox) if name.endswith((".ubx", ".jpg"))]
    assert not partner_bundles(crew.folder, at(901), at(2000))


def test_each_device_writes_only_under_its_own_name(crew, partner, office):
    partner.observe(point="B")
    partner.sync(office)
    before = tree(office)
    crew.observe()
    crew.sync(office)
    new = tree(office).items() - before.items()
    assert all(name.startswith(f"sessions/{crew.book.device}/") for name, _ in new)


def test_sessions_of_other_days_stay_at_the_office_until_they_matter(crew, partner, office):
    partner.observe(0, 60, "B")
    partner.sync(office)
    crew.observe(3 * DAY_S, 3 * DAY_S + 60)
    assert not crew.sync(office).fetched
    crew.date_back(at(0))
    assert crew.sync(office).fetched == [partner.record.id]


def test_pieces_come_by_stick_and_server_in_turn(crew, partner, office, tmp_path):
    stick = new_office(tmp_path / "stick")
    partner.start(point="B")
    for minutes, place in ((5, office), (10, stick), (15, office)):
        partner.log(minutes * 60 - 290, minutes * 60)
        partner.sync(place)
        crew.sync(place)
    crew.sync(stick)
    assert len(partner_bundles(crew.folder)[0].load()[0].epoch_ns) == 30


def test_a_partners_corrupted_file_is_refused_by_name_and_ours_still_go(crew, partner, office):
    partner.observe(point="B")
    partner.sync(office)
    (victim,) = find_bundles(office)[0].observation_files
    flip(victim)
    crew.observe()
    report = crew.try_sync(office)
    assert [p.en for p in report.problems] == [
        f"{victim} is damaged: it does not match its checksum."
    ]
    assert not partner_bundles(crew.folder)
    assert report.sent == [crew.record.id]


def test_a_damaged_inbox_heals(crew, partner, office):
    partner.observe(point="B")
    partner.sync(office)
    publish_plan(open_remote(office), PLAN)
    crew.start()
    crew.sync(office)
    before = tree(crew.folder.inbox)
    flip(partner_bundles(crew.folder)[0].observation_files[0])
    flip(next(crew.folder.inbox.glob("plans/revisions/*")))
    crew.sync(office)
    assert tree(crew.folder.inbox) == before
