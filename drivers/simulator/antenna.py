"""Two fictitious antennas. They differ so that ignoring their calibrations gives a 5 cm error."""

from __future__ import annotations

import numpy as np

from processing.basics.arrays import Floats, Ints

ANTENNA = "SIM_PATCH       NONE"
STATION_ANTENNA = "SIM_CHOKE       NONE"

# By band: north, east and up from the bottom, and the depth of the variation at 45°, all in mm.
_CALIBRATIONS_MM = {
    ANTENNA: {1: (1.0, -2.0, 52.0, 3.0), 2: (-1.5, 1.0, 47.0, 4.0)},
    STATION_ANTENNA: {1: (0.5, 0.0, 90.0, 8.0), 2: (0.0, -0.5, 119.0, 5.0)},
}


def antenna_delay_m(name: str, band: Ints, azimuth: Floats, elevation: Floats) -> Floats:
    """What the antenna adds to the range from its bottom."""
    north, east, up, depth = np.array(list(_CALIBRATIONS_MM[name].values()))[band - 1].T
    nearer = (north * np.cos(azimuth) + east * np.sin(azimuth)) * np.cos(elevation)
    return np.asarray(_variation(depth, elevation) - nearer - up * np.sin(elevation)) / 1000


def antex() -> str:
    """Their calibrations as an ANTEX 1.4 file."""
    lines = [
        _line(f"{1.4:8.1f}{'':12}G", "ANTEX VERSION / SYST"),
        _line("A", "PCV TYPE / REFANT"),
        _line("Simulated antennas. Not for real observations.", "COMMENT"),
        _line("", "END OF HEADER"),
    ]
    for name, bands in _CALIBRATIONS_MM.items():
        lines += [
            _line("", "START OF ANTENNA"),
            _line(name, "TYPE / SERIAL NO"),
            _line(f"{0:8.1f}", "DAZI"),
            _line(f"  {0:6.1f}{90:6.1f}{5:6.1f}", "ZEN1 / ZEN2 / DZEN"),
            _line(f"{len(bands):6d}", "# OF FREQUENCIES"),
        ]
        for band, (*offset_mm, depth_mm) in bands.items():
            variation_mm = _variation(depth_mm, np.radians(np.arange(90, -1, -5)))
            lines += [
                _line(f"   G{band:02d}", "START OF FREQUENCY"),
                _line("".join(f"{mm:10.2f}" for mm in offset_mm), "NORTH / EAST / UP"),
                "   NOAZI" + "".join(f"{mm:8.2f}" for mm in variation_mm),
                _line(f"   G{band:02d}", "END OF FREQUENCY"),
            ]
        lines.append(_line("", "END OF ANTENNA"))
    return "\n".join(lines) + "\n"


def _variation(depth: Floats | float, elevation: Floats) -> Floats:
    return np.asarray(-depth * np.sin(2 * elevation) ** 2)


def _line(content: str, label: str) -> str:
    return f"{content:60}{label:20}"
