"""Statistics that outliers and missing values do not upset.

numpy's own `median` and `nanmedian` import its masked arrays, which costs more than these take.
"""

from __future__ import annotations

import math

import numpy as np

from processing.basics.arrays import Floats


def median(values: Floats) -> float:
    """Of the finite values; 0 if there are none."""
    finite = values[np.isfinite(values)]
    middle = (len(finite) - 1) // 2
    return float(np.partition(finite, middle)[middle]) if len(finite) else 0.0


def row_medians(values: Floats) -> Floats:
    """Along the last axis, always one of the values themselves; NaN where all are NaN."""
    if not values.shape[-1]:
        return np.full(values.shape[:-1], np.nan)
    middle = (np.isfinite(values).sum(axis=-1, keepdims=True) - 1).clip(0) // 2
    return np.take_along_axis(np.sort(values, axis=-1), middle, axis=-1)[..., 0]


def spread(values: Floats) -> float:
    """The standard deviation about zero that the median size implies."""
    return 1.4826 * median(np.abs(values))


def rms(values: Floats) -> float:
    """Of the finite values; 0 if there are none."""
    finite = values[np.isfinite(values)]
    return math.sqrt(finite @ finite / len(finite)) if len(finite) else 0.0
