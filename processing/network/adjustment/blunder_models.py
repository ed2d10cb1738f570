"""The kinds of blunder, and how each one changes the vectors.

The search for a blunder and the reliability analysis both use these models.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from processing.basics.arrays import Floats
from processing.network.adjustment.least_squares import Signature, neu_rotation
from processing.network.results import BlunderCause, JobBaseline

_NORTH_EAST, _UP = slice(0, 2), slice(2, 3)


@dataclass(frozen=True)
class BlunderModel:
    """One error that is the same in all its sessions, known stations or vector."""

    cause: BlunderCause
    where: str
    sessions: tuple[str, ...] = ()  # ids; their antenna height or centring is wrong
    stations: tuple[str, ...] = ()  # known stations; their height or position is wrong
    vector: tuple[str, str] | None = None  # the two sessions of one wrong baseline
    in_three_axes: bool = False  # a wrong fix; weather changes only a vector's height

    @property
    def axes(self) -> slice:
        """Which of north, east and up it changes."""
        if self.in_three_axes:
            return slice(0, 3)
        return _NORTH_EAST if self.cause in ("centring", "known_position") else _UP


def baseline_model(line: JobBaseline, *, in_three_axes: bool = False) -> BlunderModel:
    vector = line.start_session, line.end_session
    return BlunderModel("baseline", line.name, vector=vector, in_three_axes=in_three_axes)


class BlunderSignatures:
    """How a model changes some baselines. A baseline's number is its index in `baselines`."""

    def __init__(self, baselines: Sequence[JobBaseline], xyz_m: Mapping[str, Floats]) -> None:
        self._xyz_m = xyz_m
        self._axes: dict[str, Floats] = {}
        self._of_session: dict[str, list[tuple[int, str, int]]] = {}
        self._of_station: dict[str, list[tuple[int, str, int]]] = {}
        self._of_vector: dict[tuple[str, str] | None, list[tuple[int, str, int]]] = {}
        for number, line in enumerate(baselines):
            # If a known height or antenna height is too high, vectors that end there are too low.
            for station, session, sign in (
                (line.start, line.start_session, 1),
                (line.end, line.end_session, -1),
            ):
                self._of_session.setdefault(session, []).append((number, station, sign))
                self._of_station.setdefault(station, []).append((number, station, sign))
            self._of_vector[line.start_session, line.end_session] = [(number, line.end, 1)]

    def signature(self, model: BlunderModel) -> Signature:
        """It is empty if the model changes none of the baselines."""
        # An antenna that stands north of its mark moves the vectors' ends with it.
        direction, axes = -1 if model.cause == "centring" else 1, model.axes
        signature: dict[int, Floats] = {}
        for number, station, sign in self._ends(model):
            if station not in self._axes:
                self._axes[station] = neu_rotation(self._xyz_m[station]).T
            change = direction * sign * self._axes[station][:, axes]
            signature[number] = signature[number] + change if number in signature else change
        return signature

    def height_changes(self, model: BlunderModel) -> Mapping[int, int]:
        """For a vertical error of 1, the change in each baseline's height difference."""
        changes: Counter[int] = Counter()
        for number, _, sign in self._ends(model):
            changes[number] += sign
        return changes

    def _ends(self, model: BlunderModel) -> list[tuple[int, str, int]]:
        return [
            *(end for session in model.sessions for end in self._of_session.get(session, ())),
            *(end for station in model.stations for end in self._of_station.get(station, ())),
            *self._of_vector.get(model.vector, ()),
        ]
