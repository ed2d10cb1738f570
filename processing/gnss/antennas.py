"""Antenna phase centres and their calibrations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.gnss.signals import System


@dataclass(frozen=True)
class PhaseCentre:
    """One frequency's absolute calibration."""

    offset_enu_m: Floats  # from the antenna's bottom
    zenith_deg: Floats  # evenly spaced
    variation_m: Floats  # one row, or rows for azimuths evenly spaced from 0° to 360° inclusive

    def range_correction_m(self, azimuth_rad: Floats, elevation_rad: Floats) -> Floats:
        """What the antenna adds to the range from its bottom (ANTEX 1.4 sign convention)."""
        east_m, north_m, up_m = self.offset_enu_m
        level_m = east_m * np.sin(azimuth_rad) + north_m * np.cos(azimuth_rad)
        towards_m: Floats = level_m * np.cos(elevation_rad) + up_m * np.sin(elevation_rad)
        return self._variation_at(azimuth_rad, elevation_rad) - towards_m

    def _variation_at(self, azimuth_rad: Floats, elevation_rad: Floats) -> Floats:
        zenith_deg, grid_m = 90 - np.degrees(elevation_rad), self.variation_m
        if len(grid_m) == 1:
            return np.asarray(np.interp(zenith_deg, self.zenith_deg, grid_m[0]))
        rows, columns = grid_m.shape
        down = azimuth_rad % (2 * np.pi) / (2 * np.pi) * (rows - 1)
        across = np.interp(zenith_deg, self.zenith_deg, np.arange(columns))
        row, column = down.astype(int).clip(0, rows - 2), across.astype(int).clip(0, columns - 2)
        down, across = down - row, across - column
        near_m = grid_m[row, column] * (1 - across) + grid_m[row, column + 1] * across
        far_m = grid_m[row + 1, column] * (1 - across) + grid_m[row + 1, column + 1] * across
        return np.asarray(near_m * (1 - down) + far_m * down)


@dataclass(frozen=True)
class Antenna:
    name: str  # the table's entry that is used, IGS style
    centres: Mapping[str, PhaseCentre]  # by ANTEX frequency code: G01, G02, R01 ...
    notes: tuple[Text, ...] = ()  # for example that the radome fell back to NONE

    def centre(self, system: System, band: int) -> PhaseCentre:
        """A system without values uses those of GPS. A single-frequency antenna uses L1's."""
        letter = "R" if system is System.GLONASS else "G"
        codes = (f"{letter}{band:02d}", f"G{band:02d}", "G02" if band != 1 else "G01", "G01")
        return next(self.centres[code] for code in codes if code in self.centres)
