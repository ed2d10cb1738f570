"""Makes the forecast for the current set-up. It runs in the worker, apart from the verdict."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime, time
from functools import lru_cache

from firmware_app.book.antenna_movement import find_last_movement
from firmware_app.book.field_book import BookPage, FieldBook, SessionStep
from firmware_app.book.log_review import find_absences
from firmware_app.book.session_data import whole_second
from firmware_app.folder import DataFolder
from firmware_app.onsite.forecast.orbit_sources import known_orbits
from firmware_app.onsite.forecast.report import SkyReport
from firmware_app.onsite.forecast.wording import describe
from firmware_app.onsite.plan_points import distance_m, neighbours, plan_of, point_of
from firmware_app.onsite.sky_plot import sky_of
from firmware_app.raw_log.read import logged_spans, read_window
from firmware_app.recorder.status import read_status
from firmware_app.sync.inbox import for_session
from processing.baseline.station.code_position import code_position
from processing.baseline.usable_time import outside
from processing.basics.arrays import Floats
from processing.basics.text import NO_TEXT, Text
from processing.gnss.geodesy import to_xyz
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations
from processing.gnss.time import JST, from_datetime, to_jst
from processing.network.plan.crew_plan import Plan
from processing.session.reception import HeardSignals
from processing.session.record import SessionRecord
from processing.session.satellite_forecast import MINUTE_NS, ForecastInputs, forecast_satellites

RENEWED_EVERY_NS = 5 * MINUTE_NS

_FEWEST_EPOCHS = 9  # without a sketch
_BEFORE_START_NS = 30 * MINUTE_NS  # how far back the signals before Start are used
_LATEST_END = time(18)

_last_report: list[tuple[object, SkyReport]] = []  # with what it was made from

_NO_RECEIVER = Text(
    "The satellites cannot be forecast without the time and the position from this controller's "
    "receiver.",
    "この端末の受信機から時刻と位置が得られないため、衛星数は予測できません。",
)


def forecast_current_set_up(folder: DataFolder) -> SkyReport | None:
    """None unless a set-up is about to start or is logging."""
    page = FieldBook(folder).current_page()
    if page is None or page.record.end_ns is not None:
        return None
    record = page.record
    if not (record.horizon_deg or _has_own_signals(page)):
        return None
    if (last_ns := _last_epoch_ns(folder, page)) is None:
        return SkyReport(record.id, _NO_RECEIVER if record.horizon_deg else NO_TEXT)
    plan, _ = plan_of(for_session(folder, record))
    key = (folder, record, plan, page.step, last_ns // RENEWED_EVERY_NS)
    if not _last_report or _last_report[0][0] != key:
        _last_report[:] = [(key, _report(folder, plan, page, last_ns))]
    return _last_report[0][1]


def _inputs(folder: DataFolder, plan: Plan, page: BookPage, now_ns: int) -> ForecastInputs | None:
    """None if the position is unknown."""
    record = page.record
    since_ns = _stationary_since_ns(folder, record.start_ns if page.started else now_ns)
    observations, navigation = read_window(folder, since_ns, now_ns)
    observations = _at_this_set_up(observations, navigation, record, now_ns)
    if (xyz_m := _position(observations, navigation, plan, record)) is None:
        return None
    if not _has_own_signals(page):
        observations = observations.between(now_ns + MINUTE_NS, None)
    lengths_m = [distance_m(each, xyz_m) for each in neighbours(plan, point_of(plan, record))]
    all_short = lengths_m and max(lengths_m) < plan.limits.two_frequencies_from_m
    return ForecastInputs(
        observations,
        record.horizon_deg,
        known_orbits(folder, navigation, now_ns),
        xyz_m,
        now_ns,
        start_ns=record.start_ns if page.started else None,
        latest_end_ns=from_datetime(datetime.combine(to_jst(now_ns).date(), _LATEST_END, JST)),
        limits=plan.limits,
        mask_deg=record.equipment.mask_deg,
        frequencies=1 if all_short else 2,
    )


def _report(folder: DataFolder, plan: Plan, page: BookPage, now_ns: int) -> SkyReport:
    record, given = page.record, _inputs(folder, plan, page, now_ns)
    if given is None:
        return SkyReport(record.id, _NO_RECEIVER)
    if not record.horizon_deg and len(given.observations.epoch_ns) < _FEWEST_EPOCHS:
        return SkyReport(record.id)
    report = describe(record.id, forecast_satellites(given), given)
    if not len(given.observations.epoch_ns):
        return report
    return replace(report, sky=sky_of(given.observations, given.orbits.navigation, given.xyz_m))


def _has_own_signals(page: BookPage) -> bool:
    """Whether this controller's antenna stands over the point. It does once it is taped."""
    is_up = page.step in (SessionStep.START, SessionStep.LOGGING)
    return is_up and not page.record.equipment.external


def _last_epoch_ns(folder: DataFolder, page: BookPage) -> int | None:
    """Before Start, the log's last epoch is the time only while the recorder has a signal."""
    status, spans = read_status(folder), logged_spans(folder)
    if not spans:
        return None
    last_ns = whole_second(spans[-1][1])
    if page.started:
        return last_ns if last_ns >= page.record.start_ns - MINUTE_NS else None
    is_now = status and status.last_epoch_ns and status.last_epoch_ns - last_ns < MINUTE_NS
    return last_ns if is_now else None


@lru_cache(maxsize=1)
def _stationary_since_ns(folder: DataFolder, until_ns: int) -> int:
    """Signals from the car, or from the antenna lying in its case, must not count."""
    first_ns = until_ns - _BEFORE_START_NS
    observations, navigation = read_window(folder, first_ns, until_ns)
    absences = find_absences(observations, navigation, until_ns)
    moved_ns = find_last_movement(observations, navigation, until_ns).moved_ns
    uncovered_ns = HeardSignals.of(observations).last_new_sky_ns()
    ends_ns = (absence.span[1] for absence in absences)
    return min(max(first_ns, moved_ns, uncovered_ns, *ends_ns), until_ns)


def _at_this_set_up(
    observations: Observations, navigation: Navigation, record: SessionRecord, now_ns: int
) -> Observations:
    absences = find_absences(observations, navigation, record.entered_ns or now_ns)
    excluded = [*record.excluded, *(absence.span for absence in absences)]
    return observations.select_epochs(outside(observations.epoch_ns, excluded))


def _position(
    observations: Observations, navigation: Navigation, plan: Plan, record: SessionRecord
) -> Floats | None:
    """The plan's position will do when the sky is too poor to give one."""
    xyz_m = code_position(observations, navigation) if len(observations.epoch_ns) else None
    if xyz_m is None and (point := point_of(plan, record)):
        return to_xyz(point.latitude_deg, point.longitude_deg, 0.0)
    return xyz_m
