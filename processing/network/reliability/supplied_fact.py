"""A fact that a person or a file supplied, before its bound is known."""

from __future__ import annotations

import math
from dataclasses import dataclass

from processing.basics.text import Text
from processing.network.adjustment.blunder_models import BlunderModel
from processing.network.results import FactKind, SuppliedValue


@dataclass(frozen=True)
class SuppliedFact:
    kind: FactKind
    title: Text
    sources: tuple[Text, ...]
    model: BlunderModel | None = None  # None if no observation depends on it
    allowed_m: float = math.inf  # the largest error that its second source does not show
    values: tuple[SuppliedValue, ...] = ()  # what a person reads back to confirm it
    moves: tuple[str, ...] = ()  # without a model: the new points that move by the whole error


def shared_sources(facts: list[SuppliedFact]) -> tuple[Text, ...]:
    return tuple(dict.fromkeys(source for fact in facts for source in fact.sources))


def shared_values(facts: list[SuppliedFact]) -> tuple[SuppliedValue, ...]:
    return tuple({value.key: value for fact in facts for value in fact.values}.values())
