"""Draws horizons that agree with the signals heard and missed, and with the crew's sketch.

Half an hour of signals shows only a part of the horizon, so the result is many possible horizons
and not one. A horizon is a Markov chain over sectors of azimuth: it slopes, and sometimes jumps.
Each kind of site (its usual height, its roughness, and how much its obstacles let through) is
weighted by how well it explains the signals. The draws are by forward filtering and backward
sampling (Carter and Kohn 1994).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from itertools import product

import numpy as np

from processing.basics.arrays import Floats, Ints

SKETCH_DIRECTIONS = 8  # clockwise from north
SECTOR_DEG = 5
EDGE_DEG = 1.5  # how ragged an edge is within one sector

_SECTORS = 360 // SECTOR_DEG
_HEIGHTS_DEG = np.arange(0, 86, 2.5)
_USUAL_HEIGHTS_DEG = (5, 20, 30, 40, 50, 60, 70)
_SPREAD_DEG = 8  # about the usual height
_SLOPES_DEG = (1.5, 4.0)  # per sector: ridges and roofs, or trees
_JUMP_CHANCE = 6 / _SECTORS
_PASS_SHARES = np.array([0.02, 0.15, 0.35, 0.65])  # of the signals behind an obstacle
_PASS_PRIOR = np.array([0.55, 0.2, 0.15, 0.1])
_IN_THE_OPEN = np.array([0.93, 0.05, 0.02])  # the chance of each `SignalState`
_CLEAR_BEHIND = 0.1  # of the signals that pass an obstacle, the share that is not weakened
_SKETCH_SIGMA_DEG = 6.0
_SURELY_DEG = 10.0  # a signal this far from the sketched line is on the wrong side of it
_SURELY_MINUTES = 5.0

HorizonSketch = Sequence[int | None]  # the elevation in each direction; None if not sketched


class SignalState(IntEnum):
    CLEAR = 0
    WEAK = 1
    MISSED = 2


@dataclass(frozen=True)
class SkySignals:
    """One row for each satellite that was up, at each epoch."""

    satellite: Ints
    azimuth_deg: Floats
    elevation_deg: Floats
    reception: Ints
    epoch_s: float  # the time that a row stands for


@dataclass(frozen=True)
class PossibleHorizons:
    elevation_deg: Floats  # [draw, sector], clockwise from north
    pass_share: Floats  # by draw


@dataclass(frozen=True)
class SketchConflict:
    direction: int
    sketched_deg: int
    signal_deg: float  # signals are missed up to here, or are clear down to here


def sector_of(azimuth_deg: Floats) -> Ints:
    return np.asarray(azimuth_deg // SECTOR_DEG).astype(int) % _SECTORS


def draw_horizons(
    signals: SkySignals, sketch: HorizonSketch, count: int, random: np.random.Generator
) -> PossibleHorizons:
    start, step = _chains()  # by kind of site
    log_fit = _signal_fit(signals) + _sketch_fit(sketch)  # [pass share, sector, height]
    peak = log_fit.max(axis=2, keepdims=True)
    fit = np.exp(log_fit - peak) + 1e-30
    log_weight = np.tile(np.log(_PASS_PRIOR) + peak.sum(axis=(1, 2)), (len(start), 1))
    filtered = np.empty((_SECTORS, len(start), *fit[:, 0].shape))
    ahead = start[:, None]
    for sector in range(_SECTORS):  # the chain is cut in the north, where few satellites pass
        joint = ahead * fit[:, sector]
        total = joint.sum(axis=2, keepdims=True)
        filtered[sector] = joint / total
        log_weight += np.log(total[..., 0])
        ahead = filtered[sector] @ step

    weight = np.exp(log_weight - log_weight.max()).ravel()
    kind, share = np.divmod(_pick(np.tile(weight, (count, 1)), random), len(_PASS_SHARES))
    height = np.empty((count, _SECTORS), dtype=int)
    onward: Floats | float = 1.0
    for sector in reversed(range(_SECTORS)):
        height[:, sector] = _pick(filtered[sector, kind, share] * onward, random)
        onward = step[kind, :, height[:, sector]]
    return PossibleHorizons(_HEIGHTS_DEG[height], _PASS_SHARES[share])


def sketch_conflicts(signals: SkySignals, sketch: HorizonSketch) -> list[SketchConflict]:
    """The directions in which the signals contradict the sketch."""
    conflicts = []
    is_clear, is_missed = (signals.reception == r for r in (SignalState.CLEAR, SignalState.MISSED))
    was_heard = np.isin(signals.satellite, signals.satellite[~is_missed])
    for direction, sketched_deg in enumerate(sketch):
        if sketched_deg is None:
            continue
        # Between two sketched directions, the horizon may have the height of either.
        aside_deg = (signals.azimuth_deg - direction * 360 / SKETCH_DIRECTIONS + 180) % 360 - 180
        beside = np.array([sketch[(direction + n) % SKETCH_DIRECTIONS] for n in (-1, 1)], float)
        other_deg = np.where(aside_deg < 0, *beside)
        near, elevation_deg = np.abs(aside_deg) <= 180 / SKETCH_DIRECTIONS, signals.elevation_deg
        above = near & (elevation_deg > np.fmax(other_deg, sketched_deg) + _SURELY_DEG)
        below = near & (elevation_deg < np.fmin(other_deg, sketched_deg) - _SURELY_DEG)
        missed, clear = above & is_missed, below & is_clear
        # One satellite that is never heard may be switched off.
        is_obstacle = was_heard[missed].any() or len(set(signals.satellite[missed].tolist())) > 1
        least_rows = _SURELY_MINUTES * 60 / signals.epoch_s
        if is_obstacle and missed.sum() >= max(least_rows, above.sum() / 4):
            signal_deg = np.percentile(elevation_deg[missed], 90)
        elif clear.sum() >= max(least_rows, below.sum() / 2):
            signal_deg = np.percentile(elevation_deg[clear], 10)
        else:
            continue
        conflicts.append(SketchConflict(direction, sketched_deg, float(signal_deg)))
    return conflicts


def _pick(weights: Floats, random: np.random.Generator) -> Ints:
    """One index from each row, with a chance in proportion to its weight."""
    sums = weights.cumsum(axis=1)
    return np.asarray((sums < random.random((len(sums), 1)) * sums[:, -1:]).sum(axis=1))


def _bell(offset_deg: Floats, sigma_deg: float) -> Floats:
    """A normal distribution over the heights, which are the last axis."""
    density = np.exp(-0.5 * (offset_deg / sigma_deg) ** 2)
    return np.asarray(density / density.sum(axis=-1, keepdims=True))


@cache
def _chains() -> tuple[Floats, Floats]:
    """For each kind of site, the chances of a first height, and of a height given the last."""
    starts, steps = [], []
    for usual_deg, slope_deg in product(_USUAL_HEIGHTS_DEG, _SLOPES_DEG):
        usual = _bell(_HEIGHTS_DEG - usual_deg, _SPREAD_DEG)
        start = 0.75 * usual + 0.2 * _bell(_HEIGHTS_DEG - 5, _SPREAD_DEG) + 0.05 / len(usual)
        slope = _bell(_HEIGHTS_DEG - _HEIGHTS_DEG[:, None], slope_deg) * np.sqrt(start)
        slope /= slope.sum(axis=1, keepdims=True)
        starts.append(start)
        steps.append((1 - _JUMP_CHANCE) * slope + _JUMP_CHANCE * start)
    return np.array(starts), np.array(steps)


def _signal_fit(signals: SkySignals) -> Floats:
    """The log-likelihood by [pass share, sector, height]."""
    # Epochs in a row say the same. So a satellite's stay in one patch of sky counts once.
    sector, satellite = sector_of(signals.azimuth_deg), signals.satellite.astype(int)
    patch = (satellite * _SECTORS + sector) * 100 + (signals.elevation_deg // SECTOR_DEG).astype(
        int
    )
    _, same, rows = np.unique(patch, return_inverse=True, return_counts=True)
    weight = 1 / np.maximum(rows[same], 240 / signals.epoch_s)
    # A satellite that is never heard counts once in all, because it may be switched off.
    is_unheard = ~np.isin(satellite, satellite[signals.reception != SignalState.MISSED])
    weight[is_unheard] /= np.bincount(satellite, weight)[satellite[is_unheard]].clip(1)

    counts = np.zeros((_SECTORS, 91, len(SignalState)))
    np.add.at(
        counts, (sector, signals.elevation_deg.round().astype(int), signals.reception), weight
    )
    is_open = 1 / (1 + np.exp((_HEIGHTS_DEG - np.arange(91)[:, None, None]) / EDGE_DEG))
    passes = _PASS_SHARES[:, None, None, None]
    behind = np.concatenate([passes * _CLEAR_BEHIND, passes * (1 - _CLEAR_BEHIND), 1 - passes], 2)
    chance = is_open * _IN_THE_OPEN[:, None] + (1 - is_open) * behind
    by_cell = np.log(chance).reshape(len(passes), -1, len(_HEIGHTS_DEG))
    return np.asarray(counts.reshape(_SECTORS, -1) @ by_cell)


def _sketch_fit(sketch: HorizonSketch) -> Floats:
    """The log-likelihood by [sector, height]. A sector follows the nearest sketched direction."""
    log_fit = np.zeros((_SECTORS, len(_HEIGHTS_DEG)))
    nearest = np.rint((np.arange(_SECTORS) + 0.5) / _SECTORS * SKETCH_DIRECTIONS)
    for direction, sketched_deg in enumerate(sketch):
        if sketched_deg is not None:
            offset_deg = _HEIGHTS_DEG - min(sketched_deg, _HEIGHTS_DEG[-1])
            chance = 0.99 * _bell(offset_deg, _SKETCH_SIGMA_DEG) + 0.01 / len(_HEIGHTS_DEG)
            # One estimate by eye is shared by nine sectors, so each gets a part of its weight.
            log_fit[nearest % SKETCH_DIRECTIONS == direction] = np.log(chance) / 3
    return log_fit
