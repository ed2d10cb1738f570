"""Places each label of a map so that it touches no other label and no symbol."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.basics.arrays import Bools, Floats
from processing.reports.drawings.shapes import LINE_SPACING, Place, text_width

Box = tuple[float, float, float, float]  # left, top, right, bottom

_CLEARANCE_MM = 0.4
_GAPS_MM = (2.8, 5.0, 8.0, 12.0, 17.0, 23.0, 30.0)
_BEARINGS = 16
_ALONG = (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82)
# The cost of a place is expressed in millimetres of distance from its point.
_CROSSED_LINE_MM = 8.0
_CROSSED_LABEL_MM = 40.0


@dataclass(frozen=True)
class PlacedLabel:
    box: Box
    leader: tuple[Place, Place] | None = None  # drawn when the label is far from its point


class LabelLayout:
    """Places labels one at a time, each at the free place with the lowest cost."""

    def __init__(self, frame: Box, taken: Sequence[Box], lines: Sequence[tuple[Place, Place]]):
        self._frame = frame
        self._taken = list(taken)
        self._lines = list(lines)
        self._leaders: list[tuple[Place, Place]] = []
        self.hidden_lines = 0  # how often a point's label covers a line

    def beside(
        self, point: Place, lines: Sequence[str], size_mm: float, others: Sequence[Place]
    ) -> PlacedLabel | None:
        """A label that could be mistaken for another point's label gets a leader line."""
        half = _half_size(lines, size_mm)
        angle = np.tile(np.arange(_BEARINGS) * math.tau / _BEARINGS, len(_GAPS_MM))
        gap_mm = np.repeat(_GAPS_MM, _BEARINGS)
        direction = np.stack([np.cos(angle), -np.sin(angle)], axis=1)
        nearest = point + direction * gap_mm[:, None]
        centres = nearest + np.clip(direction * 2, -1, 1) * half
        boxes = np.hstack([centres - half, centres + half])
        leaders = np.stack([point + direction * _GAPS_MM[0] * 0.8, nearest], axis=1)
        hidden = _crossings(boxes, self._lines).sum(axis=1)
        cost = gap_mm + _CROSSED_LINE_MM * hidden
        cost += _CROSSED_LABEL_MM * _crossings(self._taken, leaders).sum(axis=0) * (gap_mm > 3)
        other_points = [other for other in others if math.dist(point, other) > _GAPS_MM[0]]
        is_ambiguous = _contain(boxes, _GAPS_MM[1], other_points) & (gap_mm == _GAPS_MM[0])
        best = self._place_best(boxes, cost + _CROSSED_LABEL_MM * is_ambiguous)
        if best is None:
            return None
        self.hidden_lines += int(hidden[best])
        if gap_mm[best] == _GAPS_MM[0]:
            return PlacedLabel(self._taken[-1])
        (x1, y1), (x2, y2) = leaders[best].tolist()
        self._leaders.append(((x1, y1), (x2, y2)))
        return PlacedLabel(self._taken[-1], self._leaders[-1])

    def along(self, start: Place, end: Place, text: str, size_mm: float) -> PlacedLabel | None:
        """Place the label on the line, as near its middle as possible."""
        half, share = _half_size([text], size_mm), np.array(_ALONG)
        centres = np.outer(1 - share, start) + np.outer(share, end)
        boxes = np.hstack([centres - half, centres + half])
        cost = abs(share - 0.5) + _crossings(boxes, self._lines).sum(axis=1)
        return None if self._place_best(boxes, cost) is None else PlacedLabel(self._taken[-1])

    def _place_best(self, boxes: Floats, cost: Floats) -> int | None:
        low, high = boxes[:, None, :2] - _CLEARANCE_MM, boxes[:, None, 2:] + _CLEARANCE_MM
        taken = np.array(self._taken).reshape(-1, 4)
        overlaps = np.asarray(((low < taken[:, 2:]) & (high > taken[:, :2])).all(axis=2))
        touches = overlaps.any(axis=1)
        inside = ((low >= self._frame[:2]) & (high <= self._frame[2:])).all(axis=(1, 2))
        free = np.flatnonzero(inside & ~touches & ~_crossings(boxes, self._leaders).any(axis=1))
        if not len(free):
            return None
        best = int(free[np.argmin(cost[free])])
        left, top, right, bottom = boxes[best].tolist()
        self._taken.append((left, top, right, bottom))
        return best


def _half_size(lines: Sequence[str], size_mm: float) -> Floats:
    return np.array([max(map(text_width, lines)), len(lines) * LINE_SPACING]) * size_mm / 2


def _contain(boxes: Floats, margin_mm: float, points: Sequence[Place]) -> Bools:
    at = np.reshape(points, (-1, 1, 2))
    within = (at > boxes[:, :2] - margin_mm) & (at < boxes[:, 2:] + margin_mm)
    return np.asarray((within[..., 0] & within[..., 1]).any(axis=0))


def _crossings(
    boxes: Floats | Sequence[Box], lines: Floats | Sequence[tuple[Place, Place]]
) -> Bools:
    """[box, line]: whether the line enters the box, by Liang and Barsky's clipping."""
    corners, ends = np.reshape(boxes, (-1, 1, 2, 2)), np.reshape(lines, (-1, 2, 2))
    step = ends[:, 1] - ends[:, 0]
    shares = (corners - ends[:, :1]) / np.where(step == 0, 1e-12, step)[:, None]
    enters, leaves = shares.min(axis=2).max(axis=2), shares.max(axis=2).min(axis=2)
    return np.asarray((enters < leaves) & (enters < 1) & (leaves > 0))
