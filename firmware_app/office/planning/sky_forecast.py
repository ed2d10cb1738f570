"""Predicts a day's satellites and the best times to start (Art. 13(2)(i), 摘要 1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

import numpy as np

from firmware_app.office.tables.job_folder import JobFolder
from processing.baseline.usable_time import Coverage
from processing.basics.errors import HyokoError
from processing.basics.text import Text, TranslatedStr
from processing.formats.load import load_navigation
from processing.gnss.forecast import forecast_sky
from processing.gnss.orbits import pdop
from processing.gnss.signals import System
from processing.gnss.time import DAY_NS, JST, SECOND_NS, from_datetime, to_jst
from processing.network.coordinates import planned_xyz

OLDEST_EPHEMERIS_DAYS = 60
_STEP_S = 300
_STEPS_PER_START = 6
_STEPS_PER_HOUR = 3600 // _STEP_S
_SUGGESTIONS = 3
_FULL_CONSTELLATION = 28

_TOO_SHORT = Text(
    "A session does not fit between {earliest} and {latest} h.",
    "{earliest} 時から {latest} 時までの間には、1セッションが収まりません。",
)
_NO_ORBITS = Text(
    "{path}: it has no GPS or QZSS ephemerides.", "{path}: GPS・準天頂衛星の放送暦がありません。"
)
_TOO_OLD = Text(
    "{path}: its ephemerides are {age} days from {day}. Use a file within {most} days.",
    "{path}: 放送暦が {day} から {age} 日離れています。{most} 日以内のファイルを使ってください。",
)
_FEW = Text(
    "The file has only {count} healthy GPS satellites, so the real sky may be better.",
    "このファイルには正常な GPS 衛星が {count} 機しかないため、実際の衛星配置はこれより良い"
    "可能性があります。",
)


@dataclass(frozen=True)
class SkyPeriod:
    """The worst satellite conditions in a period. The times are Japanese time."""

    start: str
    end: str
    gps_and_qzss: int
    glonass: int
    worst_pdop: float
    mean_pdop: float
    enough: bool  # satellites for Art. 13(2)(i), all the time


@dataclass(frozen=True)
class DayForecast:
    day: str
    hours: tuple[SkyPeriod, ...]
    suggestions: tuple[SkyPeriod, ...]  # whole sessions, best first
    notes: tuple[str, ...]


def forecast_day(
    folder: JobFolder,
    navigation_files: Sequence[Path],
    day: date,
    *,
    mask_deg: float | None = None,
    earliest_hour: int = 7,
    latest_hour: int = 18,
) -> DayForecast:
    """Assume an open sky at the job's centre. Suggested sessions lie between the two hours."""
    limits = folder.job.limits
    session_steps = limits.session_s // _STEP_S
    first, last = earliest_hour * _STEPS_PER_HOUR, latest_hour * _STEPS_PER_HOUR - session_steps
    if last < first:
        raise HyokoError(_TOO_SHORT.format(earliest=earliest_hour, latest=latest_hour))
    midnight_ns = from_datetime(datetime.combine(day, time(), JST))
    time_ns = (
        midnight_ns + np.arange(max(latest_hour, 24) * _STEPS_PER_HOUR + 1) * _STEP_S * SECOND_NS
    )
    navigation = load_navigation(navigation_files)
    if not len(navigation.kepler):
        raise HyokoError(_NO_ORBITS.format(path=navigation_files[0]))
    age_days = int(np.abs(navigation.kepler["toe_ns"] - midnight_ns).min() // DAY_NS)
    if age_days > OLDEST_EPHEMERIS_DAYS:
        ages = {"age": age_days, "day": day, "most": OLDEST_EPHEMERIS_DAYS}
        raise HyokoError(_TOO_OLD.format(path=navigation_files[0], **ages))
    middle_m = np.mean(list(planned_xyz(folder.job, folder.geoid).values()), axis=0)
    sky = forecast_sky(navigation, middle_m, time_ns)
    visible = sky.elevation_rad >= np.radians(limits.mask_deg if mask_deg is None else mask_deg)
    coverage = Coverage.of(time_ns, sky.satellite, visible, limits)
    pdops = pdop(sky.azimuth_rad, sky.elevation_rad, visible)

    def period_from(start: int, steps: int) -> SkyPeriod:
        part = slice(start, start + steps + 1)
        return SkyPeriod(
            f"{to_jst(time_ns[start]):%H:%M}",
            f"{to_jst(time_ns[start + steps]):%H:%M}",
            int(coverage.gps[part].min()),
            int(coverage.glonass[part].min()),
            round(float(pdops[part].max()), 2),
            round(float(pdops[part].mean()), 2),
            bool(coverage.enough[part].all()),
        )

    sessions = {s: period_from(s, session_steps) for s in range(first, last + 1, _STEPS_PER_START)}
    best_starts: list[int] = []
    for start in sorted(sessions, key=lambda s: (sessions[s].worst_pdop, sessions[s].mean_pdop)):
        if sessions[start].enough and all(abs(start - s) >= _STEPS_PER_HOUR for s in best_starts):
            best_starts.append(start)
    gps_count = int(np.sum(sky.satellite // 100 == System.GPS))
    few = TranslatedStr(_FEW.format(count=gps_count))
    return DayForecast(
        day.isoformat(),
        tuple(period_from(hour * _STEPS_PER_HOUR, _STEPS_PER_HOUR) for hour in range(24)),
        tuple(sessions[start] for start in best_starts[:_SUGGESTIONS]),
        (few,) if gps_count < _FULL_CONSTELLATION else (),
    )
