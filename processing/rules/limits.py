"""The editions of the rules: every figure that each sets, and its article numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.rules.articles import ARTICLES_2017

DEFAULT_RULES = "マニュアル2017"  # of a job, a plan or a call that names no edition

_UNKNOWN = Text(
    "This hyoko does not know the rules {key!r:.60}, only {known}. A newer one may.",
    "規定 {key!r:.60} には対応していません（対応：{known}）。hyoko の更新を確認してください。",
)


@dataclass(frozen=True)
class Limits:
    """One edition. The comments give the articles of the 2017 manual."""

    name: str

    # Art. 2
    check_survey_percent: int
    # Art. 5
    known_points: int
    known_points_by_exception: int
    # Art. 6
    route_legs: int
    route_length_m: int
    shortest_baseline_m: int
    longest_baseline_m: int
    height_difference_m: int
    eccentric_known_below_m: int
    eccentric_new_below_m: int
    # Art. 13 and 17
    session_s: int
    interval_s: int
    mask_deg: int
    satellites_gps: int
    satellites_with_glonass: int
    satellites_per_system: int
    two_frequencies_from_m: int
    tape_pair_mm: int
    tape_means_mm: int
    # Art. 15: (below this distance in m, forward and back agree within this many mm)
    eccentric_steps: tuple[tuple[int, int], ...]
    eccentric_mm_per_root_km: int
    # Art. 18
    half_session_s: int
    vector_horizontal_mm: int
    vector_vertical_mm: int
    closure_mm_per_root_km: int
    residual_mm: int
    fixed_sigma_horizontal_mm: int
    fixed_sigma_vertical_mm: int
    # Art. 19
    slope_residual_mm: int

    key: str = DEFAULT_RULES  # what a job and a plan call it
    articles: Mapping[str, str] = field(default_factory=ARTICLES_2017.copy, hash=False, repr=False)

    def article(self, subject: str) -> str:
        """As a Check gives it: "13.2.2"."""
        return self.articles[subject]

    def article_number(self, subject: str) -> str:
        """Without paragraph and item, as a message gives it: "13"."""
        return self.article(subject).partition(".")[0]

    @property
    def two_frequencies_from_km(self) -> float:
        return self.two_frequencies_from_m / 1000


MANUAL_2017 = Limits(
    name="GNSS測量による標高の測量マニュアル (平成29年2月)",
    check_survey_percent=10,
    known_points=3,
    known_points_by_exception=2,
    route_legs=6,
    route_length_m=60_000,
    shortest_baseline_m=6_000,
    longest_baseline_m=40_000,
    height_difference_m=700,
    eccentric_known_below_m=500,
    eccentric_new_below_m=250,
    session_s=5 * 3600,
    interval_s=30,
    mask_deg=15,
    satellites_gps=5,
    satellites_with_glonass=6,
    satellites_per_system=2,
    two_frequencies_from_m=10_000,
    tape_pair_mm=3,
    tape_means_mm=3,
    eccentric_steps=((100, 3), (250, 5)),
    eccentric_mm_per_root_km=10,
    half_session_s=9000,
    vector_horizontal_mm=20,
    vector_vertical_mm=40,
    closure_mm_per_root_km=15,
    residual_mm=20,
    fixed_sigma_horizontal_mm=4,
    fixed_sigma_vertical_mm=7,
    slope_residual_mm=80,
)

EDITIONS = {edition.key: edition for edition in (MANUAL_2017,)}


def edition_named(key: str) -> Limits:
    if key not in EDITIONS:
        raise HyokoError(_UNKNOWN.format(key=key, known=", ".join(EDITIONS)))
    return EDITIONS[key]


def chosen(limits: Limits | None = None) -> Limits:
    """The edition given, or the one that applies where nobody has named any."""
    return EDITIONS[DEFAULT_RULES] if limits is None else limits
