"""The four questions of Art. 13(2)(iii), each with what JMA says about it."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from textual.content import Content
from textual.widget import Widget

from firmware_app.onsite.trouble import as_text
from firmware_app.onsite.watch import Watch
from firmware_app.onsite.weather import Finding, Sign, WeatherEvidence
from firmware_app.tui.form import REASON, Form, Values
from firmware_app.tui.frame import BACK, FieldScreen, KeySpec
from firmware_app.tui.typesetting import BAD, CAUTION, QUIET, STRONG, Lines, Pen
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.session.record import WEATHER_QUESTIONS, Stage, WeatherAnswers

YES, NO = Text("Yes", "はい"), Text("No", "いいえ")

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
_SIGNS = {Sign.ALERT: (BAD, "! "), Sign.UNKNOWN: (CAUTION, "? "), Sign.NONE: (QUIET, "- ")}
_ASKING = Text("JMA has not answered yet.", "気象庁の情報はまだ届いていません。")
_BAD_WEATHER = Text("Bad weather", "気象条件が不良")
_GUIDANCE = {
    "before": Text(
        "As a rule there is no observing in such weather (Art. 13). To start all the same, type "
        "the reason. It is printed on the forms.",
        "この気象条件では原則として観測しません（第13条）。それでも観測する場合は理由を入力して"
        "ください。理由は帳票に記載されます。",
    ),
    "after": Text(
        "Type why the session should stand all the same. Without a reason it fails.",
        "このセッションを採用する理由を入力してください。理由がなければ不合格になります。",
    ),
}
_ANSWER_WIDTH = 9


class WeatherScreen(FieldScreen):
    AUTO_FOCUS = ""  # so that a stray Enter answers nothing

    def __init__(self, session_id: str, stage: Stage, *, reason: str = "") -> None:
        super().__init__(_HEADINGS[stage])
        self._session_id, self._stage, self._reason = session_id, stage, reason
        self._answers: list[bool] = []
        self._evidence = _unknown(_ASKING)

    def on_mount(self) -> None:
        threading.Thread(target=self._ask, args=[self.watcher], daemon=True).start()

    def body(self) -> Iterable[Widget]:
        for number, name in enumerate(WEATHER_QUESTIONS):
            yield self.drawn(partial(self._question, number), id=name)
        yield self.drawn(self._source)

    def keys(self) -> list[KeySpec]:
        return [
            ("n", NO, partial(self._answer, False)),
            ("y", YES, partial(self._answer, True)),
            ("escape", BACK, self._take_back),
        ]

    def _ask(self, watcher: Watch) -> None:
        try:
            self._evidence = watcher.weather()
        except HyokoError as error:
            self._evidence = _unknown(as_text(error))

    def _findings(self) -> list[Finding]:
        return [getattr(self._evidence, name) for name in WEATHER_QUESTIONS]

    def _question(self, number: int, pen: Pen) -> Lines:
        is_next = number == len(self._answers)
        answer = (YES if self._answers[number] else NO) if number < len(self._answers) else None
        box = f"[{pen.say(answer)}]" if answer else "  >>>" if is_next else "[    ]"
        style = BAD if answer is YES else f"{STRONG} $primary" if is_next else ""
        lead = pen.fit(box, _ANSWER_WIDTH)
        lines = pen.write(_QUESTIONS[WEATHER_QUESTIONS[number]], style, lead=lead)
        if len(set(findings := self._findings())) > 1:
            lines += _finding(pen, findings[number], " " * _ANSWER_WIDTH)
        return [*lines, Content()]

    def _source(self, pen: Pen) -> Lines:
        findings = set(self._findings())
        for_all = _finding(pen, findings.pop()) if len(findings) == 1 else []
        return [*for_all, *pen.write(self._evidence.credit, QUIET)]

    def _take_back(self) -> None:
        if self._answers:
            self._answers.pop()
            self._show_next()
        else:
            self.back()

    def _answer(self, yes: bool) -> None:
        answers = [*self._answers, yes]
        if len(answers) < len(WEATHER_QUESTIONS):
            self._answers = answers
            self._show_next()
            return
        typhoon, front, storm, other = answers
        entry = WeatherAnswers(self._stage, typhoon, front, storm, other, "", self._evidence.lines)
        # A day given up for the weather stays on record, whether or not a reason follows.
        if not entry.bad or (self._stage == "before" and not self._reason):
            self._keep(entry)
        if not entry.bad:
            self.field.changed()
            return
        reason = REASON if self._stage == "before" else replace(REASON, parse=str.strip)
        save = partial(self._keep_with_reason, entry)
        self.app.push_screen(Form(_BAD_WEATHER, [reason], save, guidance=_GUIDANCE[self._stage]))

    def _keep_with_reason(self, entry: WeatherAnswers, values: Values) -> None:
        self._keep(replace(entry, reason=values["reason"]))

    def _keep(self, entry: WeatherAnswers) -> None:
        self.book.add_weather(self._session_id, entry, reason=self._reason)

    def _show_next(self) -> None:
        self.query_one(f"#{WEATHER_QUESTIONS[len(self._answers)]}").scroll_visible(animate=False)


def _unknown(why: Text) -> WeatherEvidence:
    finding = Finding(Sign.UNKNOWN, why)
    return WeatherEvidence(finding, finding, finding, finding, NO_TEXT)


def _finding(pen: Pen, finding: Finding, indent: str = "") -> Lines:
    style, mark = _SIGNS[finding.sign]
    return pen.write(finding.text, style, lead=indent + mark)
