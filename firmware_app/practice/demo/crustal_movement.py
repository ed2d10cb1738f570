"""The demo's crustal movement, and a parameter file in GSI's format that describes it.

Both are made up. GSI's own file is a 測量成果, which the user has to get.
"""

from __future__ import annotations

from processing.formats.grids.semi_dynamic_files import mesh_code
from processing.gnss.semi_dynamic import COLUMN_STEP_S, ROW_STEP_S, Shift

PARAMETER_FILE = "SemiDyna-made-up.par"

_ROWS, _COLUMNS = range(860, 876), range(2228, 2242)  # 35.8° to 36.5°, and 139.3° to 140.1°
_HEADER = (
    "for SemiDynaEXE    Ver.0.0.0",
    "",
    "hyoko のデモが作成した架空の補正量です。国土地理院のものではなく、測量には使えません。",
    "Made up by the demo of hyoko. It is not GSI's, and of no use for a survey.",
    "",
    "適用期間：2026年4月1日から2027年3月31日まで",
    *[""] * 9,
    "MeshCode dB(sec)  dL(sec) dH(m)",
)


def shift_at(latitude_deg: float, longitude_deg: float) -> Shift:
    """A stretch, a tilt and a dome, large enough to fail the job if they are not corrected."""
    north, east = latitude_deg - 36.1, longitude_deg - 139.67
    dome_m = 0.06 - 1.5 * (north**2 + east**2)
    return Shift(-0.005 + 0.012 * north, 0.012 + 0.015 * east, dome_m + 0.2 * east)


def parameter_file() -> bytes:
    lines = list(_HEADER)
    for row in _ROWS:
        for column in _COLUMNS:
            shift = shift_at(row * ROW_STEP_S / 3600, column * COLUMN_STEP_S / 3600)
            figures = f"{shift.latitude_s:10.5f}{shift.longitude_s:10.5f}{shift.height_m:10.5f}"
            lines.append(mesh_code(row, column) + figures)
    return "".join(f"{line}\r\n" for line in lines).encode("cp932")
