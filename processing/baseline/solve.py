"""Solves a baseline from two modelled stations: the whole session and both halves (Art. 17, 18)."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from processing.baseline import disturbances
from processing.baseline.differencing.antenna_movement import find_movement
from processing.baseline.differencing.cycle_slips import Arcs, find_arcs
from processing.baseline.differencing.differences import Differences, difference
from processing.baseline.differencing.low_elevation import gather_low_samples
from processing.baseline.differencing.samples import Samples, gather_samples
from processing.baseline.lost_time import PartialCoverage, longest_gaps, lost_time
from processing.baseline.plausibility import require_two_receivers
from processing.baseline.result import Baseline, BaselineEnd, Solution, Troposphere
from processing.baseline.solve_window import WindowExtras, WindowSolution, solve_window
from processing.baseline.station.mark_position import given_position_warning
from processing.baseline.station.model import BANDS, StationModel, interval_of
from processing.baseline.station_quality import frequencies_of, tracked
from processing.baseline.usable_time import Coverage, longest_stretch, outside
from processing.basics.arrays import Bools, Floats, Ints
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.geodesy import enu_rotation, to_geodetic
from processing.gnss.signals import System, satellite_name
from processing.gnss.time import Span, to_iso
from processing.rules.limits import Limits, edition_or_default

_ORBIT_ERROR = 1 / 20e6  # a metre of broadcast orbit over its distance, as a part of the length


def solve_baseline(
    base: StationModel,
    rover: StationModel,
    *,
    base_xyz_m: ArrayLike | None = None,
    troposphere: Troposphere = "standard",
    start_ns: int | None = None,
    end_ns: int | None = None,
    excluded: Sequence[Span] = (),
    limits: Limits | None = None,
    on_window: Callable[[WindowSolution], None] | None = None,
) -> Baseline:
    """`base_xyz_m` is the base's mark, if it is now known better than when it was modelled.

    `on_window` is called with the whole session's window, which has the residuals.
    Where the rules ask for continuous time, only the longest continuous stretch is solved.
    """
    limits = edition_or_default(limits)
    require_two_receivers(base, rover)
    origin_m, position_warning = base.xyz_m, base.position_warning
    if base_xyz_m is not None:
        origin_m = np.array(base_xyz_m, dtype=float)
        position_warning = given_position_warning(base.station.name, base.code, origin_m)
    own_epochs = [_inside(end.epoch_ns, start_ns, end_ns, excluded) for end in (base, rover)]
    common = used = _CommonData.of(base, rover, own_epochs, origin_m, limits)
    stretch = longest_stretch(common.coverage.spans, limits)
    if stretch != common.coverage.spans:
        first_ns, last_ns = stretch[0][0], stretch[-1][1]
        in_stretch = [_inside(end.epoch_ns, first_ns, last_ns, excluded) for end in (base, rover)]
        used = _CommonData.of(base, rover, in_stretch, origin_m, limits, like=common)
    differences, arcs, coverage = used.differences, used.arcs, used.coverage
    samples = gather_samples(differences, arcs, coverage.epochs_to_solve)
    if not len(samples):
        nothing = _NO_SATELLITES.format(base=base.station.name, rover=rover.station.name)
        raise HyokoError(Text.join([nothing, *base.faults, *rover.faults]))

    rough_m, needed = used.rough_m, used.needed_frequencies
    pair = _PreparedBaseline(differences, samples, coverage, origin_m, rough_m, troposphere, limits)
    first_ns, last_ns = differences.epoch_ns[[0, -1]].tolist()
    low = gather_low_samples(differences, arcs, coverage.epochs_to_solve)
    marks = _marks(differences, arcs)
    whole, window = pair.solve(first_ns, last_ns, WindowExtras(low, marks))
    assert window is not None
    if on_window:
        on_window(window)
    for_halves = WindowExtras(low, families=window.families)
    ends = {
        name: Coverage.of(end.epoch_ns[kept], end.satellite, tracked(end, needed)[kept], limits)
        for name, end, kept in zip(_names(base, rover), (base, rover), own_epochs, strict=True)
    }
    fewest, with_glonass = coverage.fewest_satellites()
    named = dict(zip(ends, zip((base, rover), own_epochs, strict=True), strict=True))
    partial_coverage = {
        name: PartialCoverage.of(end, kept, limits) for name, (end, kept) in named.items()
    }
    offsets = disturbances.describe_quarter_cycles(window, (base, rover), differences, marks)
    # An offset that is only possible is reported only when a check fails.
    is_likely = window.families is not None and window.families.is_likely
    likely_offsets, possible_offsets = (offsets, []) if is_likely else ([], offsets)
    # A move outside the stretch counts too: the antenna is then no longer where it was centred.
    movement = find_movement(common.differences, common.arcs)
    return Baseline(
        base=_end(base, origin_m),
        rover=_end(rover, origin_m + whole.vector_m),
        whole=whole,
        first_half=pair.solve(first_ns, coverage.middle_ns, for_halves)[0],
        second_half=pair.solve(coverage.middle_ns, last_ns, for_halves)[0],
        troposphere=troposphere,
        mask_deg=max(base.mask_deg, rover.mask_deg),
        interval_s=interval_of(differences.epoch_ns),
        frequencies=used.frequencies,
        fewest_satellites=fewest,
        with_glonass=with_glonass,
        usable_spans=coverage.spans,
        lost_time=lost_time(common.coverage, ends, partial_coverage),
        disturbances=(*disturbances.describe(named, window), *possible_offsets),
        antenna_moved=disturbances.describe_movement(movement),
        warnings=(*disturbances.warnings(base, rover, position_warning), *likely_offsets),
        unused_spans=tuple(span for span in common.coverage.spans if span not in stretch),
        gaps=longest_gaps(common.coverage, ends, partial_coverage),
    )


@dataclass(frozen=True)
class _CommonData:
    """The differences at the epochs that both ends have, and which of these count."""

    differences: Differences
    arcs: Arcs
    rough_m: Floats
    frequencies: int
    needed_frequencies: int  # for a satellite to count
    coverage: Coverage

    @classmethod
    def of(
        cls,
        base: StationModel,
        rover: StationModel,
        epochs: list[Bools],
        origin_m: Floats,
        limits: Limits,
        like: _CommonData | None = None,
    ) -> _CommonData:
        """A part of the data counts its satellites `like` the whole, so its spans stay the same."""
        differences = difference(base, rover, _common_epochs(base, rover, epochs), origin_m)
        arcs = find_arcs(differences)
        rough_m = rover.xyz_m + arcs.shift_xyz_m - origin_m
        has_phase = np.isfinite(differences.phase_m)
        is_long = np.linalg.norm(rough_m) >= limits.two_frequencies_from_m
        frequencies = 2 if has_phase.all(axis=0).sum() > has_phase[0].sum() / 4 else 1
        # If there is almost no L2, the frequency check fails, so the time check must not fail too.
        needed = frequencies if is_long else 1
        if like:
            needed = like.needed_frequencies
        counted = has_phase[0] & has_phase[needed - 1]
        coverage = Coverage.of(differences.epoch_ns, differences.satellite, counted, limits)
        return cls(differences, arcs, rough_m, frequencies, needed, coverage)


@dataclass(frozen=True)
class _PreparedBaseline:
    """What the windows of a baseline have in common: cleaned data, but no estimate."""

    differences: Differences
    samples: Samples
    coverage: Coverage
    origin_m: Floats
    rough_m: Floats
    troposphere: Troposphere
    limits: Limits

    def solve(
        self, start_ns: int, end_ns: int, extras: WindowExtras
    ) -> tuple[Solution, WindowSolution | None]:
        times_ns = self.samples.time_ns
        samples = self.samples.select((times_ns >= start_ns) & (times_ns <= end_ns))
        span = start_ns, end_ns, self.coverage.between(start_ns, end_ns).usable_s
        if not len(samples):
            return Solution(False, self.rough_m, 1e4 * np.eye(3), *span, causes=(_EMPTY,)), None
        length_m = float(np.linalg.norm(self.rough_m))
        rise_m = to_geodetic(self.origin_m + self.rough_m)[2] - to_geodetic(self.origin_m)[2]
        window = solve_window(samples, length_m, rise_m, extras)

        weather_m = window.estimated.value_m[:3] - window.standard.value_m[:3]
        orbit_m2 = (_ORBIT_ERROR * length_m) ** 2 * np.eye(3)
        covariance_m2 = window.estimated.covariance_m2[:3, :3] + orbit_m2
        assert window.masked_m2 is not None
        refusal = window.refusal or self._weak_geometry_cause(window.masked_m2 + orbit_m2)
        estimate = window.estimated
        if self.troposphere == "standard":
            # Ignoring the weather does not improve the vector, so its effect is counted as an
            # error.
            estimate, covariance_m2 = (
                window.standard,
                covariance_m2 + np.outer(weather_m, weather_m),
            )
        used = window.samples
        pairings = sorted(set(used.pairing[used.arc >= 0].tolist()))
        solution = Solution(
            refusal is None,
            self.rough_m + estimate.value_m[:3],
            (covariance_m2 + covariance_m2.T) / 2,
            *span,
            epochs=int(np.count_nonzero(np.diff(used.time_ns))) + 1,
            observations=window.phases,
            rejected=window.rejected,
            ambiguities=len(window.table.epochs) - len(window.table.datum_arcs),
            ambiguities_fixed=0 if refusal else len(window.fix.arcs),
            ratio=window.fix.ratio,
            success_rate=window.fix.success_rate,
            rms_m=window.rms_m,
            rdop=math.sqrt(abs(np.trace(window.standard.covariance_m2[:3, :3])))
            / window.noise.phase_m,
            satellites=tuple(map(satellite_name, sorted(set(window.table.satellite.tolist())))),
            signals=tuple(sorted(str(self.differences.pairings[index]) for index in pairings)),
            weather_height_m=float(enu_rotation(self.origin_m)[2] @ weather_m),
            causes=(refusal,) if refusal else (),
        )
        return solution, window

    def _weak_geometry_cause(self, covariance_m2: Floats) -> Text | None:
        """Correct integers from a narrow part of the sky can still leave errors of decimetres."""
        horizontal = enu_rotation(self.origin_m)[:2]
        sigma_mm = 1000 * math.sqrt(abs(np.trace(horizontal @ covariance_m2 @ horizontal.T)))
        is_weak = sigma_mm > self.limits.vector_horizontal_mm
        return _WEAK.format(sigma_mm=sigma_mm) if is_weak else None


def _marks(differences: Differences, arcs: Arcs) -> Ints:
    """Return the ends' tracking flags for each arc."""
    marks = np.zeros(arcs.arc.max() + 2, dtype=int)
    if differences.marks is not None:
        marks[arcs.arc] = differences.marks
    return marks[:-1]


def _inside(
    epoch_ns: Ints, start_ns: int | None, end_ns: int | None, excluded: Sequence[Span]
) -> Bools:
    keep = outside(epoch_ns, excluded)
    if start_ns is not None:
        keep &= epoch_ns >= start_ns
    if end_ns is not None:
        keep &= epoch_ns <= end_ns
    return keep


def _common_epochs(base: StationModel, rover: StationModel, kept: list[Bools]) -> Ints:
    base_ns, rover_ns = base.epoch_ns[kept[0]], rover.epoch_ns[kept[1]]
    common_ns: Ints = np.intersect1d(base_ns, rover_ns, True)
    if len(common_ns) < 2:
        spans = [
            f"{end.station.name} {to_iso(end.epoch_ns[0])} – {to_iso(end.epoch_ns[-1])}"
            for end in (base, rover)
        ]
        is_interleaved = _within(base_ns, rover_ns) > 1 and _within(rover_ns, base_ns) > 1
        cause = _OTHER_SECONDS if is_interleaved else _NO_COMMON_TIME
        raise HyokoError(cause.format(base=spans[0], rover=spans[1]))
    return common_ns


def _within(epoch_ns: Ints, other_ns: Ints) -> int:
    """How many of the epochs lie between the other end's first and last."""
    later = np.searchsorted(other_ns, epoch_ns)
    return int(np.count_nonzero((later > 0) & (later < len(other_ns))))


def _names(base: StationModel, rover: StationModel) -> tuple[str, str]:
    here, there = base.station.name, rover.station.name
    return (here, there) if here != there else (f"{here} (1)", f"{there} (2)")


def _end(model: StationModel, xyz_m: Floats) -> BaselineEnd:
    end = BaselineEnd(
        model.station,
        xyz_m,
        "",
        frequencies=frequencies_of(model),
        interval_s=interval_of(model.epoch_ns),
    )
    if code := model.code:
        end = replace(end, code_xyz_m=code.xyz_m, code_tolerance_m=code.tolerance_m)
    if model.antenna is None:
        return end
    up_m = (float(model.antenna.centre(System.GPS, band).offset_enu_m[2]) for band in BANDS)
    return replace(end, antenna_model=model.antenna.name, phase_centre_up_m=tuple(up_m))


_NO_COMMON_TIME = Text(
    "The two ends have no common time: {base}, and {rover} (GPS time).",
    "両端に共通の観測時間がありません。{base}、{rover}（GPS時）。",
)
_OTHER_SECONDS = Text(
    "The two ends logged together, but never at the same second: {base}, and {rover} (GPS time). "
    "Export both at the same whole multiples of the interval.",
    "両端の観測時間は重なっていますが、同じ時刻のエポックがありません。{base}、{rover}（GPS時）。"
    "両端とも、データ取得間隔の整数倍の時刻で出力し直してください。",
)
_NO_SATELLITES = Text(
    "{base} and {rover} never track the carrier of two satellites in common above the mask.",
    "{base} と {rover} で共通に搬送波を受信できた衛星が足りません。",
)
_WEAK = Text(
    "The satellites whose cycles are known give the position to only {sigma_mm:.0f} mm.",
    "整数値バイアスを確定できた衛星では、位置が {sigma_mm:.0f} mm の精度でしか決まりません。",
)
_EMPTY = Text(
    "There is no usable phase in this part.", "この時間帯に使える位相データがありません。"
)
