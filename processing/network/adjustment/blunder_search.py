"""Finds the single blunder that best explains a network that does not close.

The manual does not require this. Each possible blunder is tried as one more unknown, and they are
ranked by the remaining misfit. Repeated observations are included, because they often distinguish
two causes.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from processing.basics.arrays import Floats
from processing.basics.text import NO_TEXT, Text
from processing.network.adjustment.blunder_models import (
    BlunderModel,
    BlunderSignatures,
    baseline_model,
)
from processing.network.adjustment.trial_and_final import Network
from processing.network.plan.job import Job
from processing.network.results import (
    BlunderCause,
    Diagnosis,
    HeldCoordinates,
    JobBaseline,
    JobSession,
    Suspect,
)
from processing.rules.rounding import whole_mm

# In units of the misfit, which is twice a log-likelihood.
_PARAMETER_COST = 4.0  # the misfit that an extra unknown explains by chance, at 95 %
CLEAR_SCORE_GAP = 6.0  # twenty times as likely
# Art. 18's tolerances are 5 or 6 fixed deviations, so good work can scatter by more than one.
_NORMAL_VARIANCE_FACTOR = 9.0
_PLAQUE_OFFSET_RANGE_M = (-9.0, -2.0)  # a 付属標 is at the foot of a pillar about 5 m tall
_MAX_SUSPECTS = 8

_CAUSE_TEXTS: dict[BlunderCause, Text] = {
    "antenna_height": Text(
        "The antenna height at {where} is {size} mm too {way}.",
        "{where} のアンテナ高が {size} mm {way}すぎます。",
    ),
    "centring": Text(
        "The antenna at {where} stood {north:+d} mm north and {east:+d} mm east of its mark.",
        "{where} のアンテナが、標識から北に {north:+d} mm、東に {east:+d} mm ずれていました。",
    ),
    "known_height": Text(
        "The known height of {where} is {size} mm too {way}: compare it with the 成果表, its datum "
        "and any eccentric rise, and see whether the mark has moved.",
        "既知点 {where} の標高が {size} mm {way}すぎます。"
        "成果表、測地成果の別、偏心要素、標識の異状を確認してください。",
    ),
    "known_position": Text(
        "The position of {where} is off by {north:+d} mm north and {east:+d} mm east: compare "
        "the 成果表 of the GEONET station that gives it.",
        "既知点 {where} の位置が北に {north:+d} mm、東に {east:+d} mm 違っています。"
        "もとになる電子基準点の成果表を確認してください。",
    ),
    "baseline": Text(
        "The baseline {where} is off by {north:+d} mm north, {east:+d} mm east and {up:+d} mm up.",
        "基線 {where} が北に {north:+d} mm、東に {east:+d} mm、上に {up:+d} mm 違っています。",
    ),
}
_PLAQUE = Text(
    "That looks like the height of its 付属標; the antenna's (本点) is needed.",
    "付属標の標高と思われます。本点（アンテナ底面）の標高を使ってください。",
)
_ONE_CAUSE = Text("The likeliest cause:", "最も疑わしい原因：")
_SEVERAL_CAUSES = Text(
    "The network cannot tell these causes apart; any one would explain it:",
    "この網では次の原因を区別できません。いずれか一つで説明できます：",
)
_OBSERVE = Text(
    "If the records hold no slip, one more session settles it, at {stations}.",
    "記録に誤りがなければ、{stations} で1セッション再測してください。",
)
_MORE_ERRORS = Text(
    "That does not explain all of the misfit, so more than one thing is wrong.",
    "これだけでは説明しきれないため、誤りは複数あります。",
)


def diagnose(
    network: Network,
    numbers: Sequence[int],
    sessions: Mapping[str, JobSession],
    *,
    with_positions: bool,
) -> Diagnosis | None:
    """Examine the baselines in `numbers`. Known positions are held only if `with_positions`."""
    held: dict[str, HeldCoordinates] = {}
    stations: list[str] = []
    for part in network.parts():
        for rank, point in enumerate(network.known_in(part)):
            located = point.tie is not None or network.job.point(point.station).kind == "geonet"
            held[point.station] = "fixed" if rank == 0 or (with_positions and located) else "height"
        stations += part if network.known_in(part) else []
    if with_positions:  # the positions came from the ties, so the ties cannot check them
        numbers = [number for number in numbers if network.baselines[number].role != "tie"]
    if not (numbers := network.within(stations, numbers)):
        return None
    adjusted = network.adjust(numbers, held, [network.fixed_covariance_m2()] * len(numbers))
    baselines = [network.baselines[number] for number in numbers]
    models = list(_models(network, baselines, held, sessions))
    signatures = BlunderSignatures(baselines, network.approximate_m)
    estimates = adjusted.estimate_errors([signatures.signature(model) for model in models])
    explained = np.array([share for _, share in estimates])
    unknowns = np.array([len(size) for size, _ in estimates])

    def noise_left(best: int) -> float:
        freedom = max(adjusted.degrees_of_freedom - int(unknowns[best]), 1)
        return max(float(adjusted.weighted_squares - explained[best]) / freedom, 1.0)

    noise = noise_left(int((explained - _PARAMETER_COST * unknowns).argmax()))
    # Rounding keeps a stable order for causes that the network cannot distinguish.
    scores = (explained / noise - _PARAMETER_COST * unknowns).round(2)
    if scores.max() <= 0:
        return None
    suspects: dict[tuple[BlunderCause, str], Suspect] = {}
    for i in np.argsort(-scores, kind="stable").tolist():
        if scores[i] > max(scores.max() - CLEAR_SCORE_GAP, 0):
            again = _stations_to_observe(models[i], baselines, sessions)
            suspect = describe_suspect(network.job, models[i], estimates[i][0], again)
            suspects.setdefault((suspect.cause, suspect.where), suspect)
    return diagnosis_of(list(suspects.values())[:_MAX_SUSPECTS], noise <= _NORMAL_VARIANCE_FACTOR)


def _models(
    network: Network,
    baselines: Sequence[JobBaseline],
    held: Mapping[str, HeldCoordinates],
    sessions: Mapping[str, JobSession],
) -> Iterator[BlunderModel]:
    for name in dict.fromkeys(s for b in baselines for s in (b.start_session, b.end_session)):
        if sessions[name].source != "geonet":
            yield BlunderModel("antenna_height", sessions[name].name, sessions=(name,))
            yield BlunderModel("centring", sessions[name].name, sessions=(name,))
    moved_by: dict[str, list[str]] = {}  # a benchmark moves with its GEONET station too
    for station, kind in held.items():
        mark = network.job.point(station).id
        yield BlunderModel("known_height", mark, stations=(station,))
        if kind == "fixed":
            for source in filter(None, (mark, network.fixed[station].geonet)):
                moved_by.setdefault(source, []).append(station)
    for source, stations in moved_by.items():
        yield BlunderModel("known_position", source, stations=tuple(stations))
    for line in baselines:
        yield baseline_model(line)
        yield baseline_model(line, in_three_axes=True)


def _stations_to_observe(
    model: BlunderModel, baselines: Sequence[JobBaseline], sessions: Mapping[str, JobSession]
) -> tuple[str, ...]:
    stations = [sessions[name].record.point for name in model.sessions]
    for line in baselines:
        ends = line.start_session, line.end_session
        if ends == model.vector or any(end in model.sessions for end in ends):
            stations += line.start, line.end
    return tuple(dict.fromkeys(stations))


def describe_suspect(
    job: Job, blunder: BlunderModel, size_m: Floats, observe_again: tuple[str, ...]
) -> Suspect:
    error_m = np.zeros(3)
    error_m[blunder.axes] = size_m
    north, east, up = map(whole_mm, error_m.tolist())
    way = Text("high", "高") if up > 0 else Text("low", "低")
    text = _CAUSE_TEXTS[blunder.cause].format(
        where=blunder.where, north=north, east=east, up=up, size=abs(up), way=way
    )
    if (
        blunder.cause == "known_height"
        and job.point(blunder.stations[0]).kind == "geonet"
        and _PLAQUE_OFFSET_RANGE_M[0] < error_m[2] < _PLAQUE_OFFSET_RANGE_M[1]
    ):
        text = Text.join([text, _PLAQUE])
    return Suspect(blunder.cause, blunder.where, error_m, text, observe_again)


def diagnosis_of(suspects: list[Suspect], explains_all: bool) -> Diagnosis:
    stations = list(dict.fromkeys(end for each in suspects for end in each.observe_again))
    listed = Text(", ".join(stations), "、".join(stations))
    parts = [
        _ONE_CAUSE if len(suspects) == 1 else _SEVERAL_CAUSES,
        *(suspect.text for suspect in suspects),
        _OBSERVE.format(stations=listed) if stations else NO_TEXT,
        NO_TEXT if explains_all else _MORE_ERRORS,
    ]
    return Diagnosis(tuple(suspects), explains_all, Text.join(parts))
