"""Statistics that tolerate outliers and missing values.

numpy's `median` and `nanmedian` import its masked arrays, which takes longer than these do.
"""

from __future__ import annotations

import math

import numpy as np

from processing.basics.arrays import Floats


def median(values: Floats) -> float:
    """The median of the finite values, or 0 if there are none."""
    finite = values[np.isfinite(values)]
    middle = (len(finite) - 1) // 2
    return float(np.partition(finite, middle)[middle]) if len(finite) else 0.0


def row_medians(values: Floats) -> Floats:
    """Medians along the last axis. Each is one of the values, or NaN if all are NaN."""
    if not values.shape[-1]:
        return np.full(values.shape[:-1], np.nan)
    middle = (np.isfinite(values).sum(axis=-1, keepdims=True) - 1).clip(0) // 2
    return np.take_along_axis(np.sort(values, axis=-1), middle, axis=-1)[..., 0]


def spread(values: Floats) -> float:
    """A robust standard deviation about zero, from the median absolute value."""
    return 1.4826 * median(np.abs(values))


def rms(values: Floats) -> float:
    """The RMS of the finite values, or 0 if there are none."""
    finite = values[np.isfinite(values)]
    return math.sqrt(finite @ finite / len(finite)) if len(finite) else 0.0
