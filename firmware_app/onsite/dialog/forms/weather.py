"""The four questions of Art. 13(2)(iii), each with what JMA says about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from firmware_app.book.field_book import BookPage
from firmware_app.onsite.dialog.model.address import GoToCurrentStep, NextView, view_address
from firmware_app.onsite.dialog.model.blocks import ParagraphBlock, RemarkBlock, Tone, ViewBlock
from firmware_app.onsite.dialog.model.context import (
    DialogContext,
    load_weather_evidence,
    save_weather_evidence,
)
from firmware_app.onsite.dialog.model.fields import REASON, Values
from firmware_app.onsite.dialog.model.terms import TERMS, sky_at_end, sky_at_start, sky_of_session
from firmware_app.onsite.dialog.model.views import (
    FormView,
    OptionalChoice,
    Question,
    QuestionsView,
    entry_handler,
)
from firmware_app.onsite.entry.jma_weather import WeatherEvidence, WeatherIndication
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.rules.reasons import NO_REASON, is_reason
from processing.session.form_entries import SESSION_ITEMS
from processing.session.record import WEATHER_QUESTIONS, Stage, WeatherAnswers

_HEADINGS = {
    "before": Text("3/5 Weather", "3/5 気象条件"),
    "after": Text("Weather at the end", "気象条件（観測後）"),
}
_QUESTIONS = {
    "typhoon": Text(
        "Is a typhoon or tropical depression near or passing?",
        "台風・熱帯低気圧が接近又は通過していますか？",
    ),
    "front": Text(
        "Is a cold, warm or other front near or passing?",
        "寒冷前線・温暖前線等が接近又は通過していますか？",
    ),
    "storm": Text(
        "Are fast-growing thunderclouds or torrential rain expected?",
        "積乱雲の急速な発達や集中豪雨が予測されますか？",
    ),
    "other": Text(
        "Is any other strong atmospheric delay expected?",
        "その他、大気遅延の大きな影響が予測されますか？",
    ),
}
_TONES = {
    WeatherIndication.ALERT: Tone.BAD,
    WeatherIndication.UNKNOWN: Tone.DOUBT,
    WeatherIndication.NONE: Tone.QUIET,
}
_BAD_WEATHER = Text("Bad weather", "気象条件が不良")
_GUIDANCE = {
    "before": Text(
        "As a rule there is no observing in such weather (Art. {article}). To start all the same, "
        "type the reason. It is printed on the forms.",
        "この気象条件では原則として観測しません（第{article}条）。それでも観測する場合は理由を"
        "入力してください。理由は帳票に記載されます。",
    ),
    "after": Text(
        "Type why the session should stand all the same. Without a reason it fails.",
        "このセッションを採用する理由を入力してください。理由がなければ不合格になります。",
    ),
}


def weather_questions(
    context: DialogContext, page: BookPage, stage: Stage, reason: str = ""
) -> QuestionsView:
    """`reason` is given for a correction. A JMA remark common to all four is shown once, below."""
    forecast = context.forecast

    def questions() -> list[Question]:
        remarks = _remarks(forecast.latest)
        return [
            Question(name, _QUESTIONS[name], remark if len(set(remarks)) > 1 else None)
            for name, remark in zip(WEATHER_QUESTIONS, remarks, strict=True)
        ]

    def footnotes() -> list[ViewBlock]:
        evidence = forecast.latest
        remarks = set(_remarks(evidence))
        return [
            *(remarks if len(remarks) == 1 else ()),
            ParagraphBlock(evidence.credit, Tone.QUIET),
        ]

    def answer(answers: Sequence[bool]) -> NextView:
        entry = _entry(stage, answers, forecast.latest.lines)
        # A day cancelled for bad weather stays on record, even if no reason is entered.
        if not entry.bad or (stage == "before" and not reason):
            context.book.add_weather(page.record.id, entry, reason=reason)
        if not entry.bad:
            return GoToCurrentStep(page.record.id)
        save_weather_evidence(context.watcher.folder, f"{page.record.id} {stage}", entry.evidence)
        return view_address(
            "bad_weather", page, stage=stage, bad=",".join(entry.bad), reason=reason
        )

    ask = partial(forecast.ask, context.watcher)
    sky = _sky_choice(context, page, stage)
    return QuestionsView(_HEADINGS[stage], questions, footnotes, answer, ask, sky)


def bad_weather_form(
    context: DialogContext, page: BookPage, stage: Stage, bad: Sequence[str], reason: str = ""
) -> FormView:
    evidence = load_weather_evidence(context.watcher.folder, f"{page.record.id} {stage}")
    entry = _entry(stage, [name in bad for name in WEATHER_QUESTIONS], evidence)

    def enter(values: Values) -> None:
        excused = replace(entry, reason=values["reason"])
        context.book.add_weather(page.record.id, excused, reason=reason)

    def parse(typed: str) -> str:
        if (text := typed.strip()) and not is_reason(text):
            raise HyokoError(NO_REASON.format(reason=text))
        return REASON.parse(text) if stage == "before" else text

    why = replace(REASON, parse=parse)
    guidance = _GUIDANCE[stage].format(article=page.limits.article_number("weather"))
    return FormView(_BAD_WEATHER, [why], entry_handler(page, enter), guidance)


def _sky_choice(context: DialogContext, page: BookPage, stage: Stage) -> OptionalChoice:
    """天候 for the forms. At the end it is offered as at the start, so it needs no touch."""
    sky, skies = page.record.sky, [term.ja for term in TERMS["sky"]]
    at_start, at_end = sky_at_start(sky), sky_at_end(sky)

    def enter(chosen: int) -> None:
        if stage == "before":
            changed = sky_of_session(skies[chosen], at_end if at_end != at_start else "")
        else:
            changed = sky_of_session(at_start, skies[chosen])
        context.book.set_fields(page.record.id, sky=changed)

    now = at_start if stage == "before" else at_end
    chosen = skies.index(now) if now in skies else None
    return OptionalChoice(SESSION_ITEMS["sky"], TERMS["sky"], chosen, enter)


def _entry(stage: Stage, answers: Sequence[bool], evidence: tuple[Text, ...]) -> WeatherAnswers:
    typhoon, front, storm, other = answers
    return WeatherAnswers(stage, typhoon, front, storm, other, "", evidence)


def _remarks(evidence: WeatherEvidence) -> list[RemarkBlock]:
    reports = (getattr(evidence, name) for name in WEATHER_QUESTIONS)
    return [RemarkBlock(report.text, _TONES[report.sign]) for report in reports]
