"""Rounding as surveyors do it. Python's `round` is not used, because it rounds half to even."""

from __future__ import annotations

from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal


def half_up(value: float, digits: int = 0) -> float:
    """四捨五入: a half goes away from zero."""
    return _rounded(value, digits, ROUND_HALF_UP)


def whole_mm(length_m: float) -> int:
    """A measured value in millimetres, rounded half up."""
    return int(half_up(length_m * 1000))


def limit_mm(unrounded_mm: float) -> int:
    """切り捨て: a limit is rounded down to the millimetre."""
    return int(_rounded(unrounded_mm, 0, ROUND_DOWN))


def _rounded(value: float, digits: int, mode: str) -> float:
    # Formatting with a few extra digits first turns a binary 20.499999999 back into 20.5.
    exact = Decimal(f"{value:.{digits + 5}f}")
    return float(exact.quantize(Decimal(1).scaleb(-digits), mode)) + 0.0  # + 0.0: no "-0.0"
