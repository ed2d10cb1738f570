"""Models this station, and solves its baselines one by one when the plan includes no job."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from firmware_app.folder import DataFolder
from firmware_app.onsite.computation.own_model import model_own_station
from firmware_app.onsite.computation.partner_data import Partner
from firmware_app.onsite.error_messages import crew_error_text
from firmware_app.onsite.plan_points import distance_m, neighbours, point_of
from firmware_app.sync import inbox
from processing.baseline.checks.rules import check_baseline
from processing.baseline.result import Baseline
from processing.baseline.solve import solve_baseline
from processing.baseline.station.model import StationModel, model_station
from processing.baseline.station_quality import StationQuality, station_quality
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.formats.antennas.table import AntennaTable, load_antenna_table
from processing.gnss.antennas import Antenna
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations
from processing.network.plan.crew_plan import Plan
from processing.rules.check import Check, Verdict, requirement
from processing.rules.rule_ids import RuleId
from processing.session.checks import check_session
from processing.session.record import SessionRecord

# Without the job, it is not known whether the office has a table or a reason for these.
_ONLY_WARNINGS = (RuleId.PCV, RuleId.MASK)

BASELINE = requirement(RuleId.BASELINE, Text("Baseline solution", "基線解析"))

_NO_OWN_DATA = Text("There are no observations yet.", "まだ観測データがありません。")
NO_DATA_FROM = Text("No data has come from {name} yet.", "{name} のデータはまだ届いていません。")
_NO_TABLE = Text("No antenna table has come.", "アンテナ位相特性表が届いていません。")


class StationSolver:
    """Models this station once, and uses the model for all its baselines."""

    def __init__(
        self,
        folder: DataFolder,
        record: SessionRecord,
        plan: Plan,
        observations: Observations,
        navigation: Navigation,
        antenna_tables: Sequence[Path],
        own: StationModel | None = None,
    ) -> None:
        """`own` is the station's model, if that has been made already."""
        self._plan, self._limits, self._navigation = plan, plan.limits, navigation
        self._here = point_of(plan, record)
        self._name, self._mask_deg = record.point, record.equipment.mask_deg
        self._folder, self._tables = folder, antenna_tables
        self._uncalibrated: dict[str, Text] = {}
        self.own = own
        self.trouble = NO_TEXT if own else _NO_OWN_DATA
        if own is None and len(observations.epoch_ns) > 1:
            try:
                self.own, self.trouble = self._model(observations, self._mask_deg), NO_TEXT
            except HyokoError as error:
                self.trouble = crew_error_text(error)

    def solve(self, partner: Partner) -> tuple[Baseline | None, list[Check]]:
        here = self._here.id if self._here else self._name
        # Both crews take the same base, and so get the same figures.
        ends = (here, partner.point)
        if ends not in self._plan.baselines:
            ends = ends[::-1] if ends[::-1] in self._plan.baselines else min(ends, ends[::-1])
        where = " → ".join(ends)
        why = partner.trouble or NO_DATA_FROM.format(name=partner.point)
        if self.own is None or partner.observations is None:
            return None, [
                BASELINE.under(self._limits).unchecked(why if self.own else self.trouble, where)
            ]
        try:
            mask_deg = partner.record.equipment.mask_deg if partner.record else self._mask_deg
            other = self._model(partner.observations, mask_deg)
            baseline = solve_baseline(
                *((self.own, other) if ends[0] == here else (other, self.own)), limits=self._limits
            )
        except HyokoError as error:
            return None, [BASELINE.under(self._limits).unchecked(crew_error_text(error), where)]
        missing = dict.fromkeys(
            self._uncalibrated.get(n, NO_TEXT) for n in (self._name, partner.point)
        )
        checks = [
            check.because(Text.join(list(missing))) if check.subject == RuleId.PCV else check
            for check in check_baseline(baseline, self._limits, where=where)
        ]
        checks = [c.as_warning() if c.subject in _ONLY_WARNINGS else c for c in checks]
        if partner.record:  # a mistake in the partner's book fails this baseline at the office too
            finished = partner.record.end_ns is not None
            partner_checks = check_session(
                partner.record, self._limits, where=partner.point, finished=finished
            )
            checks += [check for check in partner_checks if check.verdict is Verdict.FAIL]
        return baseline, checks

    def quality(self, baselines: Sequence[Baseline]) -> StationQuality | None:
        """Satellites are counted on the frequencies that the longest baseline needs."""
        if self.own is None:
            return None
        lengths_m = [baseline.whole.length_m for baseline in baselines] or [
            distance_m(point, self.own.xyz_m) for point in neighbours(self._plan, self._here)
        ]
        quality = station_quality(self.own, frequencies=2, limits=self._limits)
        all_short = lengths_m and max(lengths_m) < self._limits.two_frequencies_from_m
        if all_short or quality.frequencies < 2:
            return station_quality(self.own, frequencies=1, limits=self._limits)
        return quality

    def _model(self, observations: Observations, mask_deg: float) -> StationModel:
        antenna: Antenna | None = None
        try:
            table, station = antenna_table(self._folder, self._tables), observations.station
            antenna = table.find(station.antenna, station.antenna_serial)
        except (HyokoError, OSError) as error:
            self._uncalibrated[observations.station.name] = crew_error_text(error)
        model = model_own_station if observations.station.name == self._name else model_station
        return model(observations, self._navigation, antenna=antenna, mask_deg=mask_deg)


def antenna_table(folder: DataFolder, more: Sequence[Path] = ()) -> AntennaTable:
    """The office's tables have priority, as they do at the office."""
    paths = (*inbox.antenna_tables(folder), *more)
    if not paths:
        raise HyokoError(_NO_TABLE)
    return _cached_table(paths, tuple(path.stat().st_mtime_ns for path in paths))


@lru_cache(maxsize=1)
def _cached_table(paths: tuple[Path, ...], _modified_ns: tuple[int, ...]) -> AntennaTable:
    return load_antenna_table(*paths)
