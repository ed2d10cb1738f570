"""The example network's inputs. All are fictional, and no expected results are stored."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Pair = tuple[str, str]
Triple = tuple[float, float, float]

DATUM: Literal["測地成果2024"] = "測地成果2024"
ZONE, ZONE_ORIGIN_DEG = 9, (36.0, 139 + 50 / 60)
REFERENCE = "G1"  # fixed in the trial adjustment; the fixed variances are rotated there
FIXED_SIGMAS_MM = (4, 4, 7)  # north, east and up, in both editions

# Latitude, longitude and 標高. Only GEONET's positions and the known heights are exact.
GEONET = {
    "G1": (36.00342933, 139.50651575, 25.432),
    "G2": (36.01268858, 139.87626883, 118.765),
    "G3": (36.26700958, 139.72009601, 331.208),
}
BENCHMARK, BENCHMARK_PLACE = "BM", (36.215, 139.683, 222.346)
NEW = {"N1": (36.082, 139.623, 75.0), "N2": (36.091, 139.742, 142.0)}
# The antenna stood at an eccentric station of this mark: its name, distance, and both rises in mm.
ECCENTRIC_MARK, ECCENTRIC = "N2", ("N2-E", 42.5, 1234, -1232)
TIE = ("G3", BENCHMARK)

# ΔX, ΔY and ΔZ in m; then the covariance XX, XY, XZ, YY, YZ and ZZ in mm².
VECTORS: dict[Pair, tuple[Triple, tuple[float, ...]]] = {
    TIE: ((-398.988, 4665.581, -4716.671), (20.7, -12.3, -8.2, 16.6, 7.0, 24.2)),
    ("G1", "N1"): ((-2944.147, -11327.157, 7101.098), (21.8, -10.3, -11.2, 18.5, 9.5, 21.1)),
    ("G2", "N2"): ((11696.015, 5993.261, 7002.593), (31.7, -21.7, -21.4, 24.4, 18.2, 32.0)),
    ("BM", "N1"): ((-3036.839, 9665.289, -11984.994), (16.7, -7.2, -3.7, 14.4, 3.1, 19.7)),
    ("BM", "N2"): ((-9558.207, 1222.941, -11197.783), (25.7, -13.5, -14.8, 21.1, 12.6, 24.6)),
    ("G3", "N1"): ((-3435.832, 14330.881, -16701.662), (16.6, -7.9, -9.9, 14.0, 8.4, 14.9)),
    ("G3", "N2"): ((-9957.210, 5888.528, -15914.439), (37.1, -25.9, -24.4, 28.4, 20.7, 38.4)),
    ("N1", "N2"): ((-6521.375, -8442.351, 787.221), (25.8, -16.0, -16.0, 20.5, 13.5, 25.9)),
}

# dB″, dL″ and dH m, by row of 150″ and column of 225″. No plane fits them, so weights matter.
NODES: dict[tuple[int, int], Triple] = {
    (row, column): (
        (-520 + 7 * ((3 * row + column) % 5)) / 1e5,
        (1210 + 9 * ((row + 2 * column) % 5)) / 1e5,
        (6100 + 310 * ((2 * row + 3 * column) % 7)) / 1e5,
    )
    for row in range(862, 873)
    for column in range(2230, 2241)
}

# GSI's geoid calculator, as recorded by others: datum, latitude, longitude and height in m.
PUBLISHED_GEOID = (
    ("測地成果2024", 35.733380, 139.753726, 37.1925),
    ("測地成果2011", 36.103, 140.087, 40.1817),
)


@dataclass(frozen=True)
class ExampleCase:
    title: str
    semi_dynamic: bool  # True for the 準則, False for the 2017 manual
    fixed_variances: bool
    # "trial" holds one point. "heights" holds the benchmark in height, and G3 in position.
    held: Literal["known", "trial", "heights"] = "known"

    @property
    def legs(self) -> list[Pair]:
        north = "G3" if self.semi_dynamic else BENCHMARK
        return [("G1", "N1"), ("G2", "N2"), (north, "N1"), (north, "N2"), ("N1", "N2")]


CASES = (
    ExampleCase("セミ・ダイナミック補正あり、基線解析の分散・共分散", True, False),
    ExampleCase("セミ・ダイナミック補正あり、分散の固定値", True, True),
    ExampleCase("既知点に水準点を含む、基線解析の分散・共分散", False, False),
    ExampleCase("水準点は楕円体高のみ固定、分散の固定値", False, True, "heights"),
    ExampleCase("仮定三次元網平均計算、分散の固定値", False, True, "trial"),
)
