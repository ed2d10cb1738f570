"""Whether a job is ready, in the words that the terminal, the page and the forms all use."""

from __future__ import annotations

from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import to_jst
from processing.network.results import JobResult, MissingGeonet, SuppliedValue

_READY = Text("It is ready: the heights may be handed in.", "提出の準備が整いました。")
_NOT_READY = Text("It is not ready to hand in.", "まだ提出できません。")
SUSPECTED = Text("A blunder is suspected.", "誤りの疑いがあります。")
_UNCONFIRMED = Text("Values to confirm: {count}.", "読み合わせの必要な値が{count}件あります。")
_REPORT_AGAIN = Text(
    "The 精度管理表 says so. Make the deliverables again when the job is ready.",
    "精度管理表にもそのように記載しています。準備が整ったら、成果品を作り直してください。",
)
_MOVES = Text(
    "An error could move {points} by up to {effect_mm} mm, and no check would show it.",
    "誤りがあると、点検に現れないまま {points} の標高が最大 {effect_mm} mm 変わります。",
)
_MOVES_FREELY = Text(
    "An error would move {points}, and no check would show it, however large it is.",
    "誤りがあると {points} の標高が変わりますが、どれほど大きくても点検に現れません。",
)
_AND_MORE = Text("{points} and {count} more", "{points} ほか{count}点")
_POINTS_NAMED = 4
_MISSING = Text(
    "{station}, {start:%Y-%m-%d %H:%M} to {end:%H:%M} JST, for {session}",
    "{station}　{start:%Y-%m-%d %H:%M}～{end:%H:%M}（日本時間）、{session} 用",
)


def readiness_text(result: JobResult) -> Text:
    """It is empty for a job that does not pass, since its checks say why."""
    if not result.passed:
        return NO_TEXT
    sentences = [_READY if result.ready else _NOT_READY]
    if result.suspected:
        sentences.append(SUSPECTED)
    if result.unconfirmed:
        sentences.append(_UNCONFIRMED.format(count=len(result.unconfirmed)))
    return Text.join(sentences)


def unready_deliverables_text(result: JobResult) -> Text:
    """For the deliverables of a job that passes and is not ready. Their pages have no red band."""
    if result.ready or not result.passed:
        return NO_TEXT
    return Text.join([readiness_text(result), _REPORT_AGAIN])


def effect_text(value: SuppliedValue) -> Text:
    """What an error in a value that needs confirming would do."""
    named = value.points[:_POINTS_NAMED]
    points = Text(", ".join(named), "、".join(named))
    if more := len(value.points) - len(named):
        points = _AND_MORE.format(points=points, count=more)
    words = _MOVES_FREELY if value.effect_mm is None else _MOVES
    return words.format(points=points, effect_mm=value.effect_mm)


def missing_geonet_text(missing: MissingGeonet) -> Text:
    start, end = to_jst(missing.start_ns), to_jst(missing.end_ns)
    return _MISSING.format(station=missing.station, start=start, end=end, session=missing.session)
