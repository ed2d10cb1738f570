"""The checks of closures and adjustments (Art. 17 to 19)."""

from __future__ import annotations

import math

from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.rules.check import Check, Rule, requirement
from processing.rules.limits import Limits
from processing.rules.rounding import half_up, limit_mm, whole_mm
from processing.rules.rule_ids import RuleId

_LOOK_FOR_CAUSE = Text(
    "Check the antenna heights and the known heights, and observe again where needed.",
    "アンテナ高と既知点の標高を確認し、必要な箇所を再測してください。",
)

OBSERVED = requirement(
    RuleId.BASELINE_SOLVED, Text("Baseline observed and solved", "基線の観測と解析")
)
FIXED_POSITION = requirement(
    RuleId.FIXED_POSITION, Text("Position from GEONET", "電子基準点による経緯度")
)
ECCENTRIC_LEVELLED = requirement(
    RuleId.ECCENTRIC_LEVELLED, Text("Eccentric rise", "偏心要素の測定")
)
ROUTE_CLOSURE = requirement(
    RuleId.ROUTE_CLOSURE,
    Text("Height closure along a route", "既知点間の楕円体高の閉合差"),
    _LOOK_FOR_CAUSE,
    "mm",
)
TRIAL_CLOSURE = requirement(
    RuleId.TRIAL_CLOSURE,
    Text("Height closure, trial adjustment", "仮定三次元網平均の楕円体高の閉合差"),
    _LOOK_FOR_CAUSE,
    "mm",
)
TRIAL_RESIDUALS = tuple(
    requirement(
        rule,
        Text(f"Residual Δ{axis}, trial adjustment", f"仮定三次元網平均の残差 Δ{axis}"),
        _LOOK_FOR_CAUSE,
        "mm",
    )
    for axis, rule in (
        ("X", RuleId.TRIAL_RESIDUAL_X),
        ("Y", RuleId.TRIAL_RESIDUAL_Y),
        ("Z", RuleId.TRIAL_RESIDUAL_Z),
    )
)
SLOPE_RESIDUAL = requirement(
    RuleId.SLOPE_RESIDUAL,
    Text("Slope distance residual", "斜距離の残差"),
    Text(
        "Check the known points' latitudes and longitudes, and observe again where needed.",
        "既知点の経緯度を確認し、必要な箇所を再測してください。",
    ),
    "mm",
)
HEIGHT_FOUND = requirement(RuleId.HEIGHT_FOUND, Text("Height of the new point", "新点の標高"))
PLANE_COORDINATES = requirement(
    RuleId.PLANE_COORDINATES,
    Text("Plane coordinates of the new point", "新点の平面直角座標"),
    Text(
        "The data file needs the mark's X and Y. In the eccentrics table, give its observed "
        "coordinates, or the azimuth of its eccentric station as seen from the mark.",
        "成果数値データには本点の X、Y が必要です。偏心の表に、観測した本点の座標か、"
        "本点から見た偏心点の方位角を記入してください。",
    ),
)

# These checks are advice. The manual does not require them.
SECOND_SET_UP = Rule(
    "",
    RuleId.SECOND_SET_UP,
    Text("Height rests on more than one set-up", "複数回の整置による点検"),
    Text(
        "Every baseline here shares one antenna height, so no closure can show an error in it. "
        "A check survey at this point would.",
        "この点の基線はすべて同じアンテナ高によるため、その誤りは閉合差に現れません。"
        "点検測量をこの点で行うと確認できます。",
    ),
)
REPEATS_AGREE = Rule(
    "",
    RuleId.UNUSED_AGREES,
    Text("Unused observation agrees", "不採用の観測との較差"),
    Text(
        "It passes its own checks but differs from the adopted vector. Find out which is wrong.",
        "単独の点検には合格していますが、採用値と合いません。どちらの誤りか確認してください。",
    ),
)
GEONET_HEIGHT = Rule(
    "",
    RuleId.GEONET_HEIGHT,
    Text("GEONET height against its RINEX", "電子基準点の標高とRINEXの概略位置"),
    Text(
        "The table's height does not fit the station's own files. Metres too low is the height of "
        "its 付属標, where the antenna's (本点) is needed; tens of metres too high is its "
        "ellipsoidal height, where the 標高 is needed.",
        "表の標高が観測データの位置と合いません。数m低ければ付属標の標高（本点の標高が必要です）、"
        "数十m高ければ楕円体高（標高が必要です）と思われます。",
    ),
    "m",
)
_GEONET_HEADER_M = 2.0  # its headers are accurate to decimetres; a 付属標 is about 5 m lower


def check_geonet_height(table_m: float, header_m: float, where: str) -> Check:
    """Compare a GEONET station's ellipsoidal height in the table with that in its header.

    The pillars have similar heights, so a job that uses only 付属標 heights might still close.
    """
    return GEONET_HEIGHT.at_most(half_up(table_m - header_m, 1), _GEONET_HEADER_M, where)


def check_closure(
    rule: Rule, closure_m: float, length_m: float, limits: Limits, where: str
) -> Check:
    """Art. 18(4): 15 mm √S."""
    limit = limit_mm(limits.closure_mm_per_root_km * math.sqrt(length_m / 1000))
    return rule.at_most(whole_mm(closure_m), limit, where)


def check_trial_residuals(residual_m: Floats, limits: Limits, where: str) -> list[Check]:
    """Art. 18(4), on X, Y and Z."""
    if limits.residual_mm is None:
        return []
    return [
        rule.under(limits).at_most(whole_mm(component_m), limits.residual_mm, where)
        for rule, component_m in zip(TRIAL_RESIDUALS, residual_m.tolist(), strict=True)
    ]


def check_slope_residual(residual_m: float, limits: Limits, where: str) -> Check:
    """Art. 19(7)."""
    return SLOPE_RESIDUAL.under(limits).at_most(
        whole_mm(residual_m), limits.slope_residual_mm, where
    )
