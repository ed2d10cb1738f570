"""Applies the edition of the rules that job.toml names, and its semi-dynamic parameter file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text
from processing.formats.grids.semi_dynamic_files import load_semi_dynamic
from processing.network.plan.exemptions import exceptable
from processing.network.plan.job import Job
from processing.rules.limits import CURRENT_RULES, Limits, parse_edition

# The plausible values. Outside these ranges, the user probably mistook the unit.
_STATED_RANGES = {
    "longest_break_min": (0.5, 120),
    "check_survey_horizontal_mm": (1, 1000),
    "check_survey_vertical_mm": (1, 1000),
}

_NO_CORRECTION = Text(
    "semi_dynamic is given, but the job is under {rules}, which makes no such correction. Add "
    'rules = "{current}", or remove semi_dynamic.',
    "semi_dynamic が指定されていますが、{rules} ではセミ・ダイナミック補正を行いません。"
    'rules = "{current}" を加えるか、semi_dynamic を削除してください。',
)
_NO_SUCH_METHOD = Text(
    '{rules} has no {key} = "{value}". Remove that line.',
    '{rules} に {key} = "{value}" の方法はありません。この行を削除してください。',
)
_OUT_OF_RANGE = Text(
    "{key} is {value:g}. Write {least:g} to {most:g}, in the unit that ends its name.",
    "{key} が {value:g} です。名前の末尾の単位で {least:g}～{most:g} を記入してください。",
)
_NO_SUCH_EXCEPTION = Text(
    "{rules} has no exception to {check!r}. These can have one: {allowed}.",
    "{rules} では {check} に特例はありません。特例にできる項目：{allowed}。",
)


def edition_of(typed: str, job_file: Path) -> Limits:
    try:
        return parse_edition(typed)
    except HyokoError as error:
        raise HyokoError(at_place(job_file, error.text)) from None


def apply_edition(job: Job, job_file: Path, parameter_file: Path | None = None) -> Job:
    """Add the semi-dynamic corrections. A setting that the edition would ignore is refused."""
    if fault := _fault(job, parameter_file):
        raise HyokoError(at_place(job_file, fault))
    if parameter_file is None:
        return job
    places = [(point.latitude_deg, point.longitude_deg) for point in job.points]
    return replace(job, semi_dynamic=load_semi_dynamic(parameter_file).around(places))


def _fault(job: Job, parameter_file: Path | None) -> Text | None:
    limits, method = job.limits, job.method
    if parameter_file and not limits.semi_dynamic:
        return _NO_CORRECTION.format(rules=job.rules, current=CURRENT_RULES)
    if method.closure == "trial" and not limits.trial_adjustment:
        return _NO_SUCH_METHOD.format(rules=job.rules, key="closure", value=method.closure)
    if method.benchmarks_fixed == "height" and limits.geonet_only:
        return _NO_SUCH_METHOD.format(rules=job.rules, key="benchmarks_fixed", value="height")
    for key, (least, most) in _STATED_RANGES.items():
        if (value := getattr(method, key)) is not None and not least <= value <= most:
            return _OUT_OF_RANGE.format(key=key, value=value, least=least, most=most)
    allowed = exceptable(limits)
    for claim in job.exceptions:
        if claim.subject not in allowed:
            listed = ", ".join(allowed)
            return _NO_SUCH_EXCEPTION.format(rules=job.rules, check=claim.subject, allowed=listed)
    return None
