"""The forecast of the satellite counts, from a controller's folder to the pages."""

import re
from dataclasses import replace

import pytest

from drivers.simulator.generate import generate
from firmware_app.onsite.background.watcher import SessionWatcher, WatcherOptions
from firmware_app.onsite.dialog.model.address import view_address
from firmware_app.onsite.dialog.model.blocks import AlarmsBlock, SkyBlock, Tone
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import InvalidAnswerError
from firmware_app.onsite.dialog.view_registry import build_view
from firmware_app.onsite.forecast.run import forecast_current_set_up
from firmware_app.onsite.verdict.baseline_verdict import Outlook
from firmware_app.practice.day import PLAN
from firmware_app.sync.inbox import GEONET
from firmware_app.sync.record_json import record_to_json
from firmware_app.web.phone import geometry
from processing.baseline.station.model import model_station
from processing.baseline.station_quality import station_quality
from processing.formats.join import join_observations
from processing.formats.load import load_navigation, load_observations
from processing.formats.rinex.writer import navigation_to_rinex
from processing.gnss.time import DAY_NS, HOUR_NS
from processing.rules.limits import JUNSOKU_2025
from processing.session.record import Equipment, TapePair, WeatherAnswers
from processing.session.satellite_forecast import MINUTE_NS
from tests.firmware_app.onsite.obstructed_skies import LoggingCrew, fails_for_satellites
from tests.firmware_app.onsite.simulated_day import DAY, at, site
from tests.firmware_app.tui.rig import rigged
from tests.support import long_case, real_data

TREES = ((45, 315, 50),)  # to 50° in the east, the south and the west
SKETCH = (0, 50, 50, 50, 50, 50, 50, 50)
LONG_BASELINE = replace(PLAN, baselines=(("N1", "BM1"),), rules=JUNSOKU_2025.key)
NAMES = ("n", "ne", "e", "se", "s", "sw", "w", "nw")


def logging(root, minutes, obstructions=TREES, sketch=(), crew=None, day=DAY, **options):
    where = site("N1", obstructions=obstructions)
    root.mkdir(exist_ok=True)
    crew = crew or LoggingCrew(root, where.xyz_m, JUNSOKU_2025)
    sky = day.constellation()
    data = generate(day, where, 60 * minutes), day.navigation(60 * minutes)
    crew.switch_on(*data, without_l2c=sky.satellite[~sky.has_l2c].tolist(), **options)
    crew.start(day.start_ns, sketch)
    crew.log_until(day.start_ns + minutes * MINUTE_NS)
    return crew


def report_of(crew):
    return forecast_current_set_up(crew.folder)


def fails(obstructions, offset_s=0):
    span = {"duration_s": 5.5 * 3600, "offset_s": offset_s}
    observations = generate(DAY, site("N1", obstructions=obstructions), **span)
    return fails_for_satellites(observations, DAY.navigation(**span), JUNSOKU_2025)


def test_trees_to_50_degrees_on_three_sides_warn_within_half_an_hour(tmp_path):
    assert fails(TREES)
    early = report_of(logging(tmp_path / "early", 15))
    assert early.is_doubtful or early.is_warning
    report = report_of(logging(tmp_path / "later", 30))
    assert report.is_warning
    assert "too few satellites at about" in report.says.en
    assert "eccentric station" in report.says.en
    south_deg = report.horizon_deg[len(report.horizon_deg) // 2]
    assert 40 <= south_deg <= 60


def test_an_open_sky_gets_no_warning_and_no_doubt(tmp_path):
    report = report_of(logging(tmp_path, 15, obstructions=(), sketch=(0,) * 8))
    assert (report.is_warning, report.is_doubtful, bool(report.conflicts)) == (False,) * 3
    assert "enough satellites" in report.says.en


def test_a_better_start_is_named_and_passes(tmp_path):
    trees, day = ((45, 315, 46),), replace(DAY, start_ns=at(150))
    says = report_of(logging(tmp_path, 20, trees, (0, *[45] * 7), day=day)).says.en
    named = re.search(r"lost\. (\d\d):(\d\d) to", says)
    assert named, says
    assert fails(trees, offset_s=150 * 60)
    assert not fails(trees, offset_s=(int(named[1]) - 9) * 3600 + int(named[2]) * 60)


def test_no_start_is_named_in_a_pit(tmp_path):
    report = report_of(logging(tmp_path, 15, ((0, 360, 65),)))
    assert report.is_warning
    assert "No later start today (to end by 18:00)" in report.says.en


def test_a_sketch_that_faces_the_wrong_way_is_reported_and_overruled(tmp_path):
    report = report_of(logging(tmp_path, 20, sketch=(50, 50, 50, 0, 0, 0, 50, 50)))
    assert "South: sketched at 0°, but signals are missed up to" in report.conflicts.en
    assert report.is_warning


def test_a_sketch_of_trees_that_are_not_there_is_reported(tmp_path):
    report = report_of(logging(tmp_path, 20, obstructions=(), sketch=SKETCH))
    assert "but signals are clear down to" in report.conflicts.en
    assert not report.is_warning


def test_a_right_sketch_has_no_conflict(tmp_path):
    report = report_of(logging(tmp_path, 20, sketch=SKETCH))
    assert report.is_warning
    assert not report.conflicts


@pytest.mark.parametrize(("obstructions", "warns"), [((), False), (((0, 360, 50),), True)])
def test_a_first_day_without_orbits_says_so_and_warns_by_the_count(tmp_path, obstructions, warns):
    report = report_of(logging(tmp_path, 20, obstructions, with_almanac=False))
    assert "No forecast of the satellites yet" in report.says.en
    assert (report.is_warning, report.horizon_deg) == (warns, ())


def test_a_geonet_file_gives_the_orbits_and_a_damaged_one_does_no_harm(tmp_path):
    crew = logging(tmp_path, 5, with_almanac=False)
    (crew.folder.inbox / GEONET).mkdir()
    navigation = navigation_to_rinex(DAY.navigation(0, -86400), program="test")
    (crew.folder.inbox / GEONET / "06270900.26n").write_bytes(navigation)
    (crew.folder.inbox / GEONET / "0627091a.26n").write_bytes(b"not RINEX at all")
    assert report_of(crew).horizon_deg


@pytest.mark.parametrize(("days", "is_used"), [(1, True), (40, False)])
def test_an_earlier_log_gives_the_orbits_unless_it_is_too_old(tmp_path, days, is_used):
    crew = logging(tmp_path, 14, (), day=replace(DAY, start_ns=DAY.start_ns - days * DAY_NS))
    earlier = crew.book.sessions()[0]
    crew.book.end(earlier.id, earlier.start_ns + HOUR_NS)
    assert report_of(crew) is None
    assert (
        bool(report_of(logging(tmp_path, 5, crew=crew, with_almanac=False)).horizon_deg) is is_used
    )


class Screen:
    """The pages of a crew, with the watcher's work done in step."""

    def __init__(self, rig):
        self.rig, self.context = rig, DialogContext(SessionWatcher(rig.folder, WatcherOptions()))

    def set_up(self, point="N1"):
        book = self.rig.book
        page = book.set_up(point, equipment=Equipment(inspected=True))
        book.add_weather(page.id, WeatherAnswers("before", False, False, False, False))
        book.add_tapes(page.id, TapePair("before", 1500, 1500))
        return page.id

    def view(self, name):
        self.context.watcher.sky_report = report_of(self.rig)
        return build_view(self.context, view_address(name, self.rig.book.current_page()))

    def alarms(self, name):
        blocks = self.view(name).blocks()
        return " ".join(a.en for b in blocks if isinstance(b, AlarmsBlock) for a in b.alarms)


def test_the_warning_shows_before_start_and_on_the_live_page_but_fails_nothing(
    tmp_path, monkeypatch
):
    with rigged(tmp_path, monkeypatch, plan=LONG_BASELINE, obstructions=TREES) as rig:
        screen = Screen(rig.until(30))
        session_id = screen.set_up()
        assert "too few satellites" in screen.alarms("start")

        screen.view("horizon").submit(dict(zip(NAMES, map(str, SKETCH), strict=True)))
        rig.book.start(session_id, at(30))
        rig.until(35)
        watcher, page = screen.context.watcher, rig.book.current_page()
        screen.context.scheduler.follow(watcher, page)
        watcher._subject.assessment = assessment = rig.assess()
        assert assessment.outlook is Outlook.LOGGING
        assert "too few satellites" in screen.alarms("session")
        live = screen.view("session")
        assert live.banner()[0] is Tone.DOUBT
        (sky,) = (block for block in live.blocks() if isinstance(block, SkyBlock))
        assert sky.is_obstructed
        assert geometry.sketch_path(sky).count("A") == 8


def test_a_short_baseline_also_counts_the_satellites_without_l2(tmp_path, monkeypatch):
    observations = generate(DAY, site("N1", obstructions=TREES), 5.5 * 3600, offset_s=1800)
    model = model_station(observations, DAY.navigation(6 * 3600))
    on_l1_s, on_both_s = (station_quality(model, frequencies=n).usable_s for n in (1, 2))
    assert on_both_s < 5 * 3600 <= on_l1_s
    with rigged(tmp_path, monkeypatch, obstructions=TREES) as rig:
        screen = Screen(rig.until(30))
        screen.set_up()
        assert "too few satellites" not in screen.alarms("start")


def test_a_sketch_forecasts_for_another_makers_receiver(tmp_path, monkeypatch):
    with rigged(tmp_path, monkeypatch, plan=LONG_BASELINE) as rig:
        page = rig.until(15).book.set_up("N1", equipment=Equipment(external=True))
        assert report_of(rig) is None
        rig.book.set_fields(page.id, horizon_deg=(55,) * 8)
        report = report_of(rig)
        assert report.is_warning
        assert not report.conflicts  # the controller's own antenna stands somewhere else


def test_signals_from_before_the_antenna_was_uncovered_do_not_count(tmp_path):
    covered = generate(DAY, site("N1", obstructions=((0, 360, 70),)), 600)
    data = join_observations([covered, generate(DAY, site("N1"), 300, offset_s=630)])
    crew = LoggingCrew(tmp_path, site("N1").xyz_m, JUNSOKU_2025)
    crew.switch_on(data, DAY.navigation(930))
    crew.log_until(at(15.5))
    crew.start(at(15.5))
    assert "enough satellites" in report_of(crew).says.en


def test_a_sketch_is_kept_and_offered_again_only_at_the_same_point(tmp_path, monkeypatch):
    with rigged(tmp_path, monkeypatch) as rig:
        screen = Screen(rig)
        first = screen.set_up()
        assert "horizon_deg" not in record_to_json(rig.book.page(first).record)
        with pytest.raises(InvalidAnswerError, match=r"South: .* 90"):
            screen.view("horizon").submit({"s": "120"})
        screen.view("horizon").submit({"n": "0", "e": "３５度", "s": " 50° "})
        record = rig.book.start(first, at(1))
        assert record.horizon_deg == (0, None, 35, None, 50, None, None, None)
        rig.book.end(first, at(2))

        for point, offered in (("N1", ["0", "", "35"]), ("N2", ["", "", ""])):
            session_id = screen.set_up(point)
            assert [field.value for field in screen.view("horizon").fields[:3]] == offered
            assert ("091A sketched" in str(screen.view("start").blocks())) is (point == "N1")
            assert not rig.book.page(session_id).record.horizon_deg


_NL, _PARIS = "baselines/nl-agrs-2021-001/", "baselines/fr-paris-2023/"
_GEONET = "baselines/jp-geonet-2005-092/"


@pytest.mark.parametrize(
    ("observed", "broadcast"),
    [
        long_case(_NL + "delf0010.21d.gz", _NL + "CBW100NLD_R_20210010000_01D_MN.rnx.gz"),
        long_case(_PARIS + "mlvl313z.23o.gz", _PARIS + "bret313z.23n.gz"),
        # Only five satellites for a time, and the same strength at every elevation.
        long_case(_GEONET + "07590920.05d.gz", _GEONET + "30400920.05n.gz"),
    ],
)
def test_a_real_open_sky_gets_no_warning(tmp_path, observed, broadcast):
    observations, _ = load_observations([real_data(observed)], interval_s=30)
    navigation, start_ns = load_navigation([real_data(broadcast)]), int(observations.epoch_ns[0])
    crew = LoggingCrew(tmp_path, observations.station.position_xyz_m, JUNSOKU_2025)
    crew.switch_on(observations.between(None, start_ns + 2 * HOUR_NS), navigation)
    crew.start(start_ns)
    for minute in (15, 30, 120):
        crew.log_until(start_ns + minute * MINUTE_NS)
        assert "enough satellites" in report_of(crew).says.en
