"""The editions of the rules, each with its limits and its article numbers."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.rules.articles import ARTICLES_2017, ARTICLES_2025
from processing.rules.rule_ids import RuleId

DEFAULT_RULES = "マニュアル2017"  # of a job, a plan or a call that names no edition
CURRENT_RULES = "準則2025"  # of public surveys since April 2025
STANDARD_MASK_DEG = 15  # the same in every edition; also assumed if a receiver's mask is not given

_UNKNOWN = Text(
    "This hyoko does not know the rules {key!r:.60}, only {known}. A newer one may.",
    "規定 {key!r:.60} には対応していません（対応：{known}）。hyoko の更新を確認してください。",
)


@dataclass(frozen=True)
class Limits:
    """One edition. The comments give the 2017 manual's articles; None is no limit."""

    name: str

    # Art. 2
    check_survey_percent: int
    # Art. 5
    known_points: int
    known_points_by_exception: int
    # Art. 6
    route_legs: int
    route_length_m: int | None
    shortest_baseline_m: int
    longest_baseline_m: int | None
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
    residual_mm: int | None  # None: there is no trial adjustment
    fixed_sigma_horizontal_mm: int
    fixed_sigma_vertical_mm: int
    # Art. 19
    slope_residual_mm: int

    key: str = DEFAULT_RULES  # what a job and a plan call it
    articles: Mapping[str, str] = field(default_factory=ARTICLES_2017.copy, hash=False, repr=False)

    # Where the 準則 differs in kind. The comments give its articles.
    geonet_only: bool = False  # Art. 75, 76: known points are GEONET's, levelled or not
    benchmark_spacing: bool = False  # Art. 75: new points keep away from existing benchmarks too
    two_known_on_single_route: bool = False  # Art. 76: they need no reason of their own
    # Art. 89: hyoko's interpretation of 連続; a job may override.
    longest_break_s: float | None = None
    published_ellipsoidal_height: bool = False  # Art. 93(3)(vii): it may replace H + N
    semi_dynamic: bool = False  # Art. 95
    datum: str = ""  # Art. 40: the only datum allowed, or "" for any
    unexcused: tuple[str, ...] = ()  # rules in `EXCEPTABLE` that are strict or absent here
    # Art. 13(3): the planning agency's limits, if a job gives them. Otherwise the vector limits
    # apply.
    check_survey_horizontal_mm: int | None = None
    check_survey_vertical_mm: int | None = None

    def article(self, subject: str) -> str:
        """Return the article in the form that a Check uses: "13.2.2"."""
        return self.articles[subject]

    def article_number(self, subject: str) -> str:
        """Return the article without paragraph and item, for messages: "13"."""
        return self.article(subject).partition(".")[0]

    @property
    def trial_adjustment(self) -> bool:
        return self.residual_mm is not None

    @property
    def for_check_survey(self) -> Limits:
        """A copy in which the check survey's tolerances are the limits of a vector."""
        return replace(
            self,
            vector_horizontal_mm=self.check_survey_horizontal_mm or self.vector_horizontal_mm,
            vector_vertical_mm=self.check_survey_vertical_mm or self.vector_vertical_mm,
        )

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
    mask_deg=STANDARD_MASK_DEG,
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

# Art. 74 to 98 have the same limits as the manual, except for these.
JUNSOKU_2025 = replace(
    MANUAL_2017,
    name="作業規程の準則 (令和7年3月31日一部改正)",
    key=CURRENT_RULES,
    articles=ARTICLES_2025,
    route_legs=5,
    route_length_m=None,
    longest_baseline_m=None,
    eccentric_known_below_m=250,  # a known point normally has none; this limits an exception
    residual_mm=None,
    slope_residual_mm=30,
    geonet_only=True,
    benchmark_spacing=True,
    two_known_on_single_route=True,
    longest_break_s=300,
    published_ellipsoidal_height=True,
    semi_dynamic=True,
    datum="測地成果2024",
    unexcused=(RuleId.ROUTE_LENGTH, RuleId.ECCENTRIC_LEVELLING),
)

EDITIONS = {edition.key: edition for edition in (MANUAL_2017, JUNSOKU_2025)}


def edition_named(key: str) -> Limits:
    if key not in EDITIONS:
        raise HyokoError(_UNKNOWN.format(key=key, known=", ".join(EDITIONS)))
    return EDITIONS[key]


def parse_edition(typed: str) -> Limits:
    """Parse a typed edition: full-width or half-width, with spaces, or only the year."""
    name = "".join(unicodedata.normalize("NFKC", typed).split())
    by_year = (key for key in EDITIONS if re.fullmatch(r"\d{4}", name) and key.endswith(name))
    return edition_named(next(by_year, name))


def edition_or_default(limits: Limits | None = None) -> Limits:
    """Return the given edition, or the default edition for None."""
    return EDITIONS[DEFAULT_RULES] if limits is None else limits
