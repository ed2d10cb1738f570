"""Prints the solution that `hyoko baseline` shows above its checks."""

from __future__ import annotations

from rich.cells import set_cell_size

from firmware_app.cli.translation import translate, translate_pair
from processing.baseline.result import Baseline, BaselineEnd, Solution
from processing.basics.text import Text
from processing.gnss.geodesy import enu_rotation, to_geodetic
from processing.gnss.time import to_iso
from processing.rules.rounding import half_up


def print_baseline(result: Baseline) -> None:
    whole = result.whole
    _print_end(Text("Base ", "起点"), result.base)
    _print_end(Text("Rover", "終点"), result.rover)
    print(translate(_SPAN.format(start=to_iso(whole.start_ns), end=to_iso(whole.end_ns))))
    print(translate(_SIGNALS.format(count=len(whole.satellites), signals=", ".join(whole.signals))))
    quality = translate_pair("  ratio  RMS mm  rejected", " 決定比  RMS mm    棄却率")
    print(f"\n{'':18}{'dX m':>11}{'dY m':>11}{'dZ m':>11}{quality}")
    _print_solution(Text("Whole", "全体"), whole)
    _print_solution(Text("First half", "前半"), result.first_half)
    _print_solution(Text("Second half", "後半"), result.second_half)

    rise_m = to_geodetic(result.rover.xyz_m)[2] - to_geodetic(result.base.xyz_m)[2]
    used, other, sign = (
        (_STANDARD, _ESTIMATED, 1)
        if result.troposphere == "standard"
        else (_ESTIMATED, _STANDARD, -1)
    )
    other_m = half_up(rise_m + sign * whole.weather_height_m, 3)
    print(translate(_LENGTH.format(length_m=half_up(whole.length_m, 3))))
    print(
        translate(_RISE.format(rise_m=half_up(rise_m, 3), used=used, other_m=other_m, other=other))
    )
    rotation = enu_rotation(result.base.xyz_m)
    east, north, up = 1000 * (rotation @ whole.covariance_m2 @ rotation.T).diagonal() ** 0.5
    print(translate(_SIGMAS.format(north=north, east=east, up=up)))


def _print_end(role: Text, end: BaselineEnd) -> None:
    centres = " / ".join(f"{up_m:.3f}" for up_m in end.phase_centre_up_m)
    antenna = _CENTRES.format(model=" ".join(end.antenna_model.split()), centres=centres)
    set_up = {"name": end.station.name, "height_m": end.station.antenna_height_m}
    print(
        translate(
            _END.format(role=role, antenna=antenna if end.antenna_model else _NO_PCV, **set_up)
        )
    )


def _print_solution(label: Text, solution: Solution) -> None:
    vector = "".join(f"{half_up(component, 3):11.3f}" for component in solution.vector_m)
    rejected_percent = 100 * solution.rejected / max(solution.observations, 1)
    print(
        f"{set_cell_size(translate(label), 12)}{'FIX' if solution.fixed else 'FLOAT':6}{vector}"
        f"{solution.ratio:7.1f}{1000 * solution.rms_m:8.1f}{rejected_percent:8.1f} %"
    )


_END = Text(
    "{role} {name}: antenna bottom {height_m:.3f} m above the mark; {antenna}",
    "{role} {name}：アンテナ底面高 {height_m:.3f} m、{antenna}",
)
_CENTRES = Text("{model}, L1 / L2 {centres} m higher", "{model}（位相中心 L1 / L2 {centres} m）")
_NO_PCV = Text("no PCV", "PCV補正なし")
_SPAN = Text("From {start} to {end} GPS time", "解析時間 {start}〜{end}（GPS時）")
_SIGNALS = Text("{count} satellites on {signals}", "使用衛星 {count}機、信号 {signals}")
_LENGTH = Text("\nLength {length_m:.3f} m", "\n斜距離 {length_m:.3f} m")
_STANDARD, _ESTIMATED = Text("standard", "標準大気"), Text("estimated", "大気遅延を推定")
_RISE = Text(
    "Ellipsoidal rise {rise_m:.3f} m with the {used} troposphere, {other_m:.3f} m with the {other}",
    "楕円体比高 {rise_m:.3f} m（{used}）、{other_m:.3f} m（{other}）",
)
_SIGMAS = Text(
    "Standard deviation at the base's north {north:.1f}, east {east:.1f}, up {up:.1f} mm\n",
    "標準偏差（起点の南北・東西・上下） {north:.1f}、{east:.1f}、{up:.1f} mm\n",
)
