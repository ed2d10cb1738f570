"""A second set-up at a point is compared with the first, through the real sync and computation."""

import pytest

from firmware_app.judge import solve_baselines
from firmware_app.onsite.background.watcher import SessionWatcher, WatcherOptions
from firmware_app.onsite.dialog.model.address import view_address
from firmware_app.onsite.dialog.model.blocks import ParagraphBlock, Tone
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.view_registry import build_view
from firmware_app.onsite.verdict.baseline_verdict import Outlook
from firmware_app.sync.run import open_remote, sync
from processing.session.record import TapePair
from tests.firmware_app.onsite.job_days import HEIGHT_MM, Firm, at, rejections
from tests.firmware_app.onsite.shared_work import share_work
from tests.servers import password_sftp

CHECKED_PAIR = ("G1,N1,", "N1,N2,yes", "N2,G2,")
NO_GEONET_LEG = ("G1,N1,", "N1,N2,yes", "N2,BM1,")  # for N2, whose nearest station is G2
WRONG_MM = HEIGHT_MM + 100


@pytest.fixture(autouse=True)
def shared(monkeypatch):
    share_work(monkeypatch)


def first_day(root, legs, minutes=300, tape_mm=HEIGHT_MM):
    """Crew a at N1 and crew b at N2, with both stations' files of two days at the office."""
    firm = Firm(root, legs=legs).publish()
    for day in (0, 1):
        firm.geonet_until(minutes + 60, day, ("G1", "G2"))
    a, b = firm.crew("a"), firm.crew("b")
    a.start("N1", tape_mm=tape_mm).finish(minutes)
    b.start("N2", tape_mm=tape_mm).finish(minutes)
    return firm, a, b


def stations_held(crew):
    return {path.name[:7] for path in (crew.folder.inbox / "geonet").glob("*o.gz")}


def difference_mm(words):
    return int(words.en.split("differs by ")[1].split()[0])


def session_view(crew, name="session"):
    context = DialogContext(watcher := SessionWatcher(crew.folder, WatcherOptions()))
    page = context.current_page
    context.latest_verdict(page)
    watcher._subject.assessment = crew.assess()
    return build_view(context, view_address(name, page))


def test_gsi_is_asked_for_one_station_and_a_refusal_is_only_a_note(tmp_path):
    firm = Firm(tmp_path, legs=NO_GEONET_LEG).publish()
    for day in (0, 1):
        firm.geonet_until(120, day, ("G1", "G2"))
    for path in list((firm.office / "geonet").iterdir()):
        day_folder = tmp_path / "gsi/data/GRJE_4.01/2026" / path.name[4:7]
        day_folder.mkdir(parents=True, exist_ok=True)
        path.rename(day_folder / path.name)
    crew = firm.crew("a").start("N2").finish(100).start("N2", day=1).until(125)

    with password_sftp(tmp_path / "gsi", "survey", "right") as server:
        (crew.folder.root / "known_hosts").write_text(server.known_host)

        def sync_with(password):
            crew.folder.settings.write_text(
                "[sync]\nknown_hosts = 'known_hosts'\n[geonet]\nuser = 'survey'\n"
                f"password = '{password}'\nhost = '127.0.0.1'\nport = {server.port}\n"
            )
            return sync(crew.folder, now_ns=at(125, 1), unattended=True)

        refused = sync_with("wrong")
        assert not refused.problems
        assert "only compares the set-ups at N2" in refused.notes[-1].en
        assert not sync_with("right").problems
    assert stations_held(crew) == {"9902091", "9902092"}
    assert difference_mm(crew.assess().set_up_difference) < 20


def test_a_wrong_tape_shows_where_no_leg_joins_geonet_and_goes_when_corrected(tmp_path):
    _, a, b = first_day(tmp_path, NO_GEONET_LEG, minutes=100)
    assert stations_held(b) == {"9901091"}  # a first set-up has nothing to be compared with

    early = a.start("N2", day=1, tape_mm=WRONG_MM).until(30).sync().assess()
    assert stations_held(a) == {"9901091"}
    assert not early.tape_warning and not early.set_up_difference

    now = a.until(100).sync().assess()
    assert stations_held(a) == {"9901091", "9902091", "9902092"}
    assert now.outlook is Outlook.LOGGING
    assert difference_mm(now.tape_warning) == pytest.approx(100, abs=20)
    assert "from 091A. Either set-up's tape may be wrong. Tape again" in now.tape_warning.en
    assert session_view(a).blocks()[1] == ParagraphBlock(now.tape_warning, Tone.DOUBT)

    a.book.add_tapes(a.record.id, TapePair("before", HEIGHT_MM, HEIGHT_MM), reason="misread")
    corrected = a.assess()
    assert not corrected.tape_warning
    assert difference_mm(corrected.set_up_difference) < 20


@pytest.mark.long
def test_first_days_wrong_tapes_pass_the_rules_but_never_in_plain_green(tmp_path):
    firm, a, b = first_day(tmp_path, CHECKED_PAIR, tape_mm=WRONG_MM)
    a.start("N1", day=1).finish(300)
    b.start("N2", day=1).finish(300)
    for crew in (a, b):
        last = crew.sync().assess()
        assert last.may_pack_up
        assert last.headline.en == "PASS, but tape the antenna again"
        assert difference_mm(last.tape_warning) == pytest.approx(100, abs=15)

    view = session_view(a)
    assert view.banner()[0] is Tone.DOUBT
    assert view.actions()[-1].run().view == "unpassed"
    menu = session_view(a, "unpassed")
    assert menu.question == a.assess().tape_warning
    assert [each.key for each in menu.choices] == ["look_again", "done", "corrections"]
    office = firm.computed()
    assert rejections(office, a.record.id) == []
    assert a.record.id in office["reliability"]["suspicions"][0]["sessions"]


@pytest.mark.long
def test_only_the_crew_with_the_wrong_tape_is_asked_and_its_correction_settles_it(tmp_path):
    _, a, b = first_day(tmp_path, CHECKED_PAIR)
    a.start("N1", day=1).finish(300)
    b.start("N2", day=1, tape_mm=HEIGHT_MM + 35).finish(300)
    partner = a.sync().assess()
    assert partner.headline.en == "PASS, you may pack up"
    assert "blunder_suspected" not in {check.subject for check in partner.checks}
    assert b.assess().headline.en == "PASS, but tape the antenna again"

    for stage in ("before", "after"):
        b.book.add_tapes(b.record.id, TapePair(stage, HEIGHT_MM, HEIGHT_MM), reason="misread")
    assert b.sync().assess().headline.en == "PASS, you may pack up"


@pytest.mark.long
def test_a_sound_second_day_shows_one_quiet_line_by_the_offices_station(tmp_path, monkeypatch):
    firm, a, b = first_day(tmp_path, NO_GEONET_LEG)
    a.start("N1", day=1)
    b.start("N2", day=1, neighbours={"BM1-E": False})
    for minute in (5, 15, 30, 60, 89, 95, 130, 200):
        a.until(minute).sync()
        now = b.until(minute).sync().assess()
        assert not now.tape_warning and not a.sync().assess().tape_warning
        assert bool(now.set_up_difference) == (minute > 90)
    a.finish(300)
    last = b.finish(300).assess()
    assert last.headline.en == "PASS, you may pack up"
    assert difference_mm(last.set_up_difference) < 15

    rises = firm.computed()["reliability"]["geonet_rises"]
    first, second = (r for r in rises if r["session_id"] in {s.id for s in b.book.sessions()})
    assert first["geonet"] == second["geonet"] == "G2"
    office_mm = 1000 * abs(first["rise_m"] - second["rise_m"])
    assert difference_mm(last.set_up_difference) == pytest.approx(office_mm, abs=1)

    monkeypatch.setattr(solve_baselines, "solve_baseline", None)  # nothing is solved again
    assert b.assess().set_up_difference == last.set_up_difference


@pytest.mark.long
def test_damaged_or_absent_files_hold_no_crew_and_the_next_station_is_tried(tmp_path):
    firm, a, b = first_day(tmp_path, NO_GEONET_LEG)
    for path in (firm.office / "geonet").glob("9902092*o.gz"):
        path.write_bytes(path.read_bytes()[:-9])
    a.start("N1", day=1).finish(300)
    b.start("N2", day=1, neighbours={"BM1-E": False}).finish(300)  # its sync has no problem
    with open_remote(firm.office) as remote:
        report = sync(b.folder, remote, now_ns=at(300, 1))
    assert "only compares the set-ups at N2 was not fetched" in report.notes[0].en

    (b.folder.inbox / "geonet" / "9902092a.26o.gz").write_bytes(b"not RINEX")
    last = b.assess()
    assert last.headline.en == "PASS, you may pack up"
    assert difference_mm(last.set_up_difference) < 15
