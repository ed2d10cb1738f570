"""Runs seeded slips in the jobs of one survey, and judges what became of each."""

import math
import random
import time
import traceback
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

from pytest import MonkeyPatch

from processing.basics.errors import HyokoError
from tests.slips.hand_in import Office, scratch_folder
from tests.slips.mistakes import SlipMaker
from tests.slips.reused_baselines import reuse_baselines
from tests.slips.reused_files import reuse_files
from tests.slips.schema import COLUMNS, MEASURES, OTHERS, PRINTED, group_of
from tests.slips.surveys import slip_surveys

LARGEST_READY_ERROR_MM = 50
# A bound is for perfect data. The sound job's own misfit can hide this much more.
NOISE_MM = 10
FILES = "files"
SHARES = {MEASURES: 0.60, OTHERS: 0.22, FILES: 0.10, PRINTED: 0.08}
OUTCOMES = ("refused", "fails", "suspected", "to confirm", "ready", "exception")
SURVEYS = len(slip_surveys())
_MOST_DRAWS = 200


@dataclass(frozen=True)
class Trial:
    job: str
    group: str
    kind: str
    subject: str
    story: str
    outcome: str
    error_mm: float = 0  # the largest of any new point; inf if one is missing
    over_effect_mm: float | None = None  # if one fact slipped and raised nothing
    fault: str = ""  # the promise that it breaks
    spent_s: float = 0


class _SoundJob:
    def __init__(self, office, survey, with_ellipsoidal, draw):
        self.name = f"{survey.name}, {'with' if with_ellipsoidal else 'without'} 楕円体高"
        self.slips = SlipMaker(survey, with_ellipsoidal, draw)
        self.result, self.confirmations = office.make_ready(self.slips.sound)
        objections = [c for c in self.result.checks if not c.verdict.acceptable]
        assert self.result.ready, (self.name, objections, self.result.suspected)
        for point, height_m in _heights_m(self.result).items():
            assert abs(height_m - survey.world.marks[point].height_m) < 0.02, (self.name, point)


def run_survey(number, count, seed=0):
    """This survey's part of `count` slips."""
    survey, draw = slip_surveys()[number], random.Random(f"{seed} {number}")
    with scratch_folder() as root, MonkeyPatch.context() as patch:
        reuse_baselines(patch)
        reuse_files(patch, Path(root))
        office = Office(Path(root))
        jobs = [_SoundJob(office, survey, has_it, draw) for has_it in (True, False)]
        slips = _draw_slips(jobs, number, len(range(number, count, SURVEYS)), draw)
        return [_try(office, *each) for each in slips]


def _draw_slips(jobs, number, count, draw):
    """A group's columns take turns, and each survey starts at another, so none is left out."""
    turns, seen = {}, set()
    for group in SHARES.keys() - {FILES}:
        columns = [c for c in COLUMNS if group_of(c) == group and jobs[0].slips.has(c)]
        random.Random(group).shuffle(columns)
        first = number * len(columns) // SURVEYS
        turns[group] = cycle(columns[first:] + columns[:first])
    while len(seen) < count:
        (group,) = draw.choices(list(SHARES), list(SHARES.values()))
        column = None if group == FILES else next(turns[group])
        for _ in range(_MOST_DRAWS):
            job = draw.choice(jobs)
            slip = job.slips.in_column(column) if column else job.slips.in_files()
            if slip and (job.name, slip.story) not in seen:
                seen.add((job.name, slip.story))
                yield job, group, slip
                break


def _try(office, job, group, slip):
    about, began_s = (job.name, group, slip.kind, slip.subject, slip.story), time.process_time()
    try:
        found = judge(job.result, office.compute(slip.papers, job.confirmations), slip.is_one_value)
    except HyokoError as error:
        is_clear = error.text.en.strip() and error.text.ja.strip()
        found = {"outcome": "refused", "fault": "" if is_clear else "it has no message"}
    except Exception:
        found = {"outcome": "exception", "fault": traceback.format_exc(limit=-3)}
    return Trial(*about, **found, spent_s=time.process_time() - began_s)


def judge(sound, slipped, is_one_value):
    outcome, errors_mm = _outcome(slipped), _errors_mm(sound, slipped)
    found = {"outcome": outcome, "error_mm": max(errors_mm.values())}
    asked_before = {value.key for value in sound.reliability.values}
    asks_more = any(value.key not in asked_before for value in slipped.unconfirmed)
    raised_nothing = outcome in ("to confirm", "ready") and not asks_more
    if raised_nothing and (facts := _slipped_facts(sound, slipped, is_one_value)) is not None:
        effects_mm = {point: _effect_mm(facts, point) for point in errors_mm}
        limited = [errors_mm[point] - mm for point, mm in effects_mm.items() if mm < math.inf]
        found["over_effect_mm"] = max(limited, default=None)
        if limited and max(limited) > NOISE_MM:
            found["fault"] = f"it moved {errors_mm}, and the stated effect is {effects_mm}"
    if outcome == "ready" and found["error_mm"] > LARGEST_READY_ERROR_MM:
        found["fault"] = f"it is ready with the errors {errors_mm}"
    return found


def _outcome(result):
    if result.ready:
        return "ready"
    if result.passed and result.suspected:
        return "suspected"
    return "to confirm" if result.passed and result.unconfirmed else "fails"


def _heights_m(result):
    return {point.id: point.height_m for point in result.points if not point.known}


def _errors_mm(sound, slipped):
    heights_m = _heights_m(slipped)
    return {
        point: math.inf if heights_m.get(point) is None else round(abs(heights_m[point] - m) * 1000)
        for point, m in _heights_m(sound).items()
    }


def _slipped_facts(sound, slipped, is_one_value):
    """The sound job's facts whose values the slip changed, or None if it is not a single fact.

    If one value slipped and no fact changed, the job has stated that no height can move.
    """
    now = {value.key: value.value for value in slipped.reliability.values}
    changed = {value.key for value in sound.reliability.values if now.get(value.key) != value.value}
    changed.discard("taping")  # it repeats one set-up's value, whose own bound is the tighter
    facts = [f for f in sound.reliability.facts if f.keys and changed.issuperset(f.keys)]
    if not is_one_value:
        return [fact for fact in facts if changed == set(fact.keys)] or None
    if _adopted(sound) != _adopted(slipped):
        facts += [fact for fact in sound.reliability.facts if fact.kind == "baseline"]
    return facts


def _adopted(result):
    lines = (line for line in result.baselines if line.role == "network")
    return {(frozenset((line.start, line.end)), line.solved.usable_spans) for line in lines}


def _effect_mm(facts, point):
    effects_mm = (fact.effects_mm.get(point, 0) for fact in facts)
    return max((math.inf if mm is None else mm for mm in effects_mm), default=0)
