"""Finds the blunders that the measured heights show, although every rule passes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from processing.basics.text import Text
from processing.network.adjustment.blunder_models import BlunderModel
from processing.network.adjustment.blunder_search import (
    CLEAR_SCORE_GAP,
    describe_suspect,
    diagnosis_of,
)
from processing.network.plan.job import Job
from processing.network.reliability.height_network import HeightNetwork
from processing.network.results import CONFIRM_ABOVE_MM, Suspicion
from processing.rules.check import Check, Rule
from processing.rules.rounding import whole_mm
from processing.rules.rule_ids import RuleId

_FALSE_ALARMS_PER_JOB = 0.01
# Good sessions differ by this much in ordinary weather, whatever sigma the solver states.
_SMALLEST_SUSPECTED_M = 0.025
_MAX_SUSPICIONS = 5
_MAX_SUSPECTS = 4

_SUSPECTED = Rule(
    "",
    RuleId.BLUNDER_SUSPECTED,
    Text("Heights agree within their precision", "観測精度から見た高さの整合"),
    Text(
        "Compare these values with the field notes and the 成果表. If they are right, observe "
        "again, or give the reason to accept them as an exception for this place.",
        "野帳・成果表と照合してください。誤りがなければ再測するか、この箇所の特例として"
        "採用する理由を記入してください。",
    ),
    "mm",
)
_WEATHER = replace(
    _SUSPECTED,
    title=Text("Effect of the weather on the height", "対流圏遅延による標高への影響"),
    advice=Text(
        "The delay that was measured differs from the standard atmosphere's by enough to move this "
        "height. Observe again in settled weather, or give a reason as an exception for it.",
        "実測した対流圏遅延が標準大気と異なり、標高に影響しています。安定した天候で再測するか、"
        "この点の特例として採用する理由を記入してください。",
    ),
)


class BlunderTest:
    """Tests each model. The more models a job has, the larger an error must be to be suspected."""

    def __init__(self, network: HeightNetwork, models: Sequence[BlunderModel]) -> None:
        self._network, self._models = network, models
        self._sigmas = -NormalDist().inv_cdf(_FALSE_ALARMS_PER_JOB / 2 / max(len(models), 1))
        self._estimates: dict[BlunderModel, tuple[float, float]] = {}

    def limit_m(self, model: BlunderModel) -> float:
        """The largest error that is not suspected. It is inf if no size would be."""
        return self._limit_m(self._estimate(model)[1])

    def suspicions(self, job: Job) -> Iterator[Suspicion]:
        """The clearest first. Each is taken out of the network before the next is searched for."""
        network = self._network
        estimates = {model: self._estimate(model) for model in self._models}
        for _ in range(_MAX_SUSPICIONS):
            scores = {
                # Rounding keeps a stable order for causes that the network cannot distinguish.
                model: round((size_m / sigma_m) ** 2, 2)
                for model, (size_m, sigma_m) in estimates.items()
                if abs(size_m) > self._limit_m(sigma_m)
            }
            if not scores:
                return
            ranked = sorted(scores, key=lambda model: -scores[model])
            likely = [m for m in ranked if scores[m] > scores[ranked[0]] - CLEAR_SCORE_GAP]
            yield self._suspicion(job, likely[:_MAX_SUSPECTS], estimates)
            network = network.without(ranked[0])
            estimates = {model: network.estimate(model) for model in self._models}

    def _suspicion(
        self,
        job: Job,
        models: Sequence[BlunderModel],
        estimates: Mapping[BlunderModel, tuple[float, float]],
    ) -> Suspicion:
        suspects = [describe_suspect(job, m, np.array([estimates[m][0]]), ()) for m in models]
        size_m, sigma_m = estimates[models[0]]
        where = ", ".join(dict.fromkeys(model.where for model in models))
        check = replace(
            _SUSPECTED.holds(False, where).because(diagnosis_of(suspects, True).text),
            value=whole_mm(size_m),
            relation="<=",
            limit=int(1000 * self._limit_m(sigma_m)),
        )
        sessions = dict.fromkeys(session for model in models for session in model.sessions)
        return Suspicion(tuple(suspects), tuple(sessions), check.as_warning())

    def _estimate(self, model: BlunderModel) -> tuple[float, float]:
        if model not in self._estimates:
            self._estimates[model] = self._network.estimate(model)
        return self._estimates[model]

    def _limit_m(self, sigma_m: float) -> float:
        return max(self._sigmas * sigma_m, _SMALLEST_SUSPECTED_M)


def check_weather_effects(effects_m: Mapping[str, float]) -> list[Check]:
    """The test leaves the weather out, but the official heights have it. Keyed by new point."""
    checks = (_WEATHER.at_most(whole_mm(m), CONFIRM_ABOVE_MM, p) for p, m in effects_m.items())
    return [check.as_warning() for check in checks if not check.verdict.acceptable]
