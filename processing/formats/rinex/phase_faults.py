"""Detects phases that are readable but cannot be what their file says."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from processing.basics.text import Text
from processing.gnss.observations import HALF_CYCLE_UNRESOLVED, Observations
from processing.gnss.signals import LIGHT_M_S, SYSTEM_LETTERS, System, carrier_hz
from processing.gnss.time import SECOND_NS

_SAMPLE_ROWS = 1000
_FEWEST_SATELLITES = 4
_LEAST_SPREAD_M_S = 50.0  # of the satellites' range rates; in any real sky it is hundreds
_MOST_MISFIT = 0.1  # L1 taken for L2 gives 0.22

_REVERSED = Text(
    "the phases of {signals} run against their codes: their sign is reversed. No baseline can be "
    "fixed with them. Convert the receiver's own file again.",
    "{signals} の位相の符号が逆です（擬似距離と反対に変化しています）。この位相では FIX 解を"
    "得られません。受信機のデータから変換し直してください。",
)
_INCONSISTENT = Text(
    "the phases of {signals} do not follow their codes. Check the header's observation types and "
    "scale factors, or convert the receiver's own file again.",
    "{signals} の位相が擬似距離の変化と合いません。ヘッダーの観測データの種類と倍率を確認するか、"
    "受信機のデータから変換し直してください。",
)
_HALF_CYCLES = Text(
    "nearly all phases of {signals} are flagged as having a half-cycle ambiguity, and a baseline "
    "cannot use those.",
    "{signals} の位相のほとんどに半波長の不確定を示すフラグがあり、基線解析に使用できません。",
)


def phase_faults(observations: Observations, *, is_squared: bool = False) -> Iterator[Text]:
    """Check rows from the middle. With `is_squared`, the header already explains half cycles."""
    first = max(0, (len(observations.satellite) - _SAMPLE_ROWS) // 2)
    rows = np.arange(first, min(first + _SAMPLE_ROWS, len(observations.satellite)))
    rows = rows[observations.satellite[rows] // 100 <= System.GLONASS]
    sample = observations.select_rows(rows[np.isfinite(observations.phase_cycles[rows])])
    systems = sample.satellite // 100
    signals_by_fault: dict[Text, list[str]] = {}
    for system, signal in sorted(set(zip(systems.tolist(), sample.signal.tolist(), strict=True))):
        own = sample.select_rows((systems == system) & (sample.signal == signal))
        fault = _against_codes(own)
        if not (fault or is_squared) and np.mean(own.lli & HALF_CYCLE_UNRESOLVED > 0) > 0.9:
            fault = _HALF_CYCLES
        if fault:
            name = f"{SYSTEM_LETTERS[system]} L{signal.decode()}"
            signals_by_fault.setdefault(fault, []).append(name)
    return (fault.format(signals=", ".join(names)) for fault, names in signals_by_fault.items())


def _against_codes(one_signal: Observations) -> Text | None:
    rows = one_signal.select_rows(np.argsort(one_signal.satellite, kind="stable"))
    step_s = np.diff(rows.epoch_ns[rows.epoch_index]) / SECOND_NS
    pairs = (np.diff(rows.satellite) == 0) & (step_s > 0) & np.isfinite(np.diff(rows.code_m))
    if len(set(rows.satellite[1:][pairs].tolist())) < _FEWEST_SATELLITES:
        return None
    wavelength_m = LIGHT_M_S / carrier_hz(int(rows.satellite[0]), int(rows.signal[0][:1]))
    code_m_s = np.diff(rows.code_m)[pairs] / step_s[pairs]
    phase_m_s = wavelength_m * np.diff(rows.phase_cycles)[pairs] / step_s[pairs]

    def spread(values: np.ndarray) -> float:  # interquartile range, which removes the clock
        ordered = np.sort(values)
        return float(ordered[3 * len(ordered) // 4] - ordered[len(ordered) // 4])

    limit_m_s = _MOST_MISFIT * spread(code_m_s)
    if spread(code_m_s) < _LEAST_SPREAD_M_S or spread(code_m_s - phase_m_s) < limit_m_s:
        return None
    return _REVERSED if spread(code_m_s + phase_m_s) < limit_m_s else _INCONSISTENT
