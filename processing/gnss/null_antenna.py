"""A null antenna: the receiver has corrected its data, which so refers to the antenna's bottom."""

from __future__ import annotations

from typing import TYPE_CHECKING

from processing.basics.text import Text

if TYPE_CHECKING:
    from processing.gnss.antennas import Antenna

NULL_ANTENNA_NOTE = Text(
    "The receiver has already applied its maker's antenna calibration (NULLANTENNA), so no second "
    "one is applied. That counts as the PCV correction. Its values cannot be checked here, and it "
    "is right only if the receiver was told the right antenna.",
    "受信機がメーカーのアンテナ補正を適用済み（NULLANTENNA）のため、重ねて補正しません。"
    "これをPCV補正とみなしますが、その値はここでは確認できません。"
    "受信機に設定したアンテナの機種が正しいことを確認してください。",
)


def is_null_antenna(name: str) -> bool:
    """Such as ADVNULLANTENNA or GPPNULLANTENNA."""
    return "NULLANTENNA" in name.upper()


def null_calibration(name: str) -> Antenna:
    """A calibration of zeros."""
    import numpy as np  # late, because the recorder imports this module

    from processing.gnss.antennas import Antenna, PhaseCentre

    centre = PhaseCentre(np.zeros(3), np.array([0.0, 90.0]), np.zeros((1, 2)))
    return Antenna(name.split()[0], {"G01": centre, "G02": centre}, (NULL_ANTENNA_NOTE,))
