"""Short names for the numpy array types, and the unit phasor."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Records = NDArray[np.void]


def unit_phasor(angle_rad: Floats | float) -> NDArray[np.complex128]:
    """exp(i · angle), without the C library's complex exponential, which Wine lacks."""
    return np.asarray(np.cos(angle_rad) + 1j * np.sin(angle_rad))
