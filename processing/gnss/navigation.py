"""Broadcast ephemerides, the same whether they came from SFRBX or RINEX."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from processing.basics.arrays import Records

# GPS and QZSS LNAV (IS-GPS-200, tables 20-I and 20-III), in RINEX's units: s, m and rad.
_KEPLER_FLOATS = (
    "af0", "af1", "af2", "crs", "delta_n", "m0", "cuc", "e", "cus", "sqrt_a", "cic", "omega0",
    "cis", "i0", "crc", "omega", "omega_dot", "idot", "accuracy_m", "tgd_s", "fit_interval_h",
)  # fmt: skip
KEPLER = np.dtype(
    [("satellite", "i2"), ("toe_ns", "i8"), ("toc_ns", "i8"), ("transmit_ns", "i8")]
    + [(name, "i4") for name in ("iode", "iodc", "health", "l2_codes", "l2p_flag")]
    + [(name, "f8") for name in _KEPLER_FLOATS]
)

# GLONASS state vectors in PZ-90 (ICD 5.1, table 4.5). The times are GPS time, like all others.
GLONASS = np.dtype(
    [
        ("satellite", "i2"),
        ("toe_ns", "i8"),
        ("transmit_ns", "i8"),
        ("channel", "i4"),
        ("health", "i4"),
        ("age_days", "i4"),
        ("clock_s", "f8"),  # minus tau_n, as in RINEX
        ("clock_rate", "f8"),  # gamma_n
        ("position_m", "f8", 3),
        ("velocity_m_s", "f8", 3),
        ("acceleration_m_s2", "f8", 3),
    ]
)


@dataclass(frozen=True)
class Navigation:
    kepler: Records = field(default_factory=lambda: np.zeros(0, KEPLER))
    glonass: Records = field(default_factory=lambda: np.zeros(0, GLONASS))
    klobuchar: tuple[float, ...] | None = None  # alpha 0-3, then beta 0-3
    notes: tuple[str, ...] = ()  # what the reader skipped or repaired, each a `TranslatedStr`

    def __len__(self) -> int:
        return len(self.kepler) + len(self.glonass)

    @property
    def glonass_channels(self) -> dict[int, int]:
        satellites, channels = self.glonass["satellite"], self.glonass["channel"]
        return dict(zip(satellites.tolist(), channels.tolist(), strict=True))

    def glonass_channels_at(self, time_ns: int) -> dict[int, int]:
        """From each satellite's nearest ephemeris, because a slot may change its channel."""
        nearest_last = self.glonass[np.argsort(-np.abs(self.glonass["toe_ns"] - time_ns))]
        return Navigation(glonass=nearest_last).glonass_channels


def merge_navigation(parts: Iterable[Navigation]) -> Navigation:
    """Every ephemeris once, sorted by satellite and time."""
    every = [Navigation(), *parts]
    return Navigation(
        _distinct(np.concatenate([part.kepler for part in every]), "iode"),
        _distinct(np.concatenate([part.glonass for part in every]), "channel"),
        next((part.klobuchar for part in every if part.klobuchar), None),
        tuple(dict.fromkeys(note for part in every for note in part.notes)),
    )


def _distinct(records: Records, issue: str) -> Records:
    keys = np.stack([records[name] for name in ("health", issue, "toe_ns", "satellite")])
    order = np.lexsort(keys)
    return records[order[np.diff(keys[:, order], axis=1, prepend=-1).any(axis=0)]]
