"""What the screens ask and say, where a crew has misread them."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from firmware_app.folder import DataFolder
from firmware_app.onsite.dialog.model.address import ViewAddress
from firmware_app.onsite.dialog.model.blocks import LeaveChecklistBlock
from firmware_app.onsite.dialog.pages.session_record import record_table
from firmware_app.onsite.dialog.parts.status import health_phrases
from firmware_app.onsite.dialog.parts.verdict_blocks import baseline_phrases
from firmware_app.onsite.dialog.prompts import prompt
from firmware_app.onsite.verdict.checklist import ChecklistItem, ChecklistState, ChecklistTask
from firmware_app.recorder.status import RecorderState, RecorderStatus
from firmware_app.tui.block_rendering import draw
from firmware_app.tui.typesetting import Pen
from processing.basics.text import NO_TEXT, text_of
from processing.rules.check import Rule, Verdict
from processing.rules.rule_ids import RuleId
from processing.session.record import ITEMS
from tests.firmware_app.onsite.dialog.test_views import FINE, DialogUser


@pytest.fixture
def user(tmp_path):
    return DialogUser(DataFolder(tmp_path))


def banner(user):
    return prompt(user.context, ViewAddress.parse(user.url), user.view)[1].ja


def test_the_antenna_is_turned_north_before_the_first_tapes_and_never_later(user, tmp_path):
    user.to_weather().answer(FINE)
    assert "北" in user.view.guidance.ja and "北" in banner(user)
    assert [field.unit for field in user.view.fields] == ["m", "m"]
    ended = DialogUser(DataFolder(tmp_path / "other")).to_end()
    assert "北" not in ended.view.guidance.ja + banner(ended)


def test_until_the_last_verdict_has_come_the_crew_is_told_to_leave_the_tripod(user):
    user.to_end().fill(first="1523", second="1523")
    shown = "".join(line.plain for line in draw(Pen("ja"), user.view.blocks()))
    assert "三脚はそのまま" in banner(user)
    assert "電源も切らない" in shown and "1.523 m" in shown


@pytest.mark.parametrize(
    ("at_start", "at_end", "sky"),
    [(0, None, "晴れ"), (0, 0, "晴れ"), (0, 2, "晴れのち雨"), (None, 1, "曇り"), (None, None, "")],
)
def test_the_sky_takes_one_touch_and_another_only_if_it_has_changed(user, at_start, at_end, sky):
    user.go(user.to_weather().view.submit(FINE, at_start))
    user.fill(first="1523", second="1523")
    user.press("start")
    user.fill(start="2026-04-01 09:00")
    user.press("end")
    user.fill(end="2026-04-01 14:05")
    assert user.view.choice.chosen == at_start
    assert user.go(user.view.submit(FINE, at_end)) == "tapes"
    assert user.record.sky == sky


def test_the_weather_is_read_back_as_answered_and_not_as_a_pass(user):
    def read_back():
        return dict(record_table(user.record, user.book.limits).rows)[ITEMS["weather_before"]].ja

    user.to_weather().answer([False, True, False, False])
    user.fill(reason="工期のため")
    assert read_back() == "悪天候あり：前線（理由：工期のため）"
    user.book.add_weather(user.record.id, replace(user.record.answers("before"), front=False))
    assert read_back() == "悪天候なし"


@pytest.mark.parametrize(
    ("hours", "words"), [(22_809, "カードの空き 十分"), (12.9, "カードの空き あと12時間分")]
)
def test_the_cards_room_is_a_figure_only_when_it_is_short(hours, words):
    status = RecorderStatus(RecorderState.RECORDING, free_hours=hours)
    assert health_phrases(status)[0].ja == words


@pytest.mark.parametrize(
    ("value_mm", "verdict", "words"),
    [
        (0, Verdict.PASS, ["天候の影響 小さい"]),
        (-52, Verdict.WARNING, ["天候の影響 大きい（高さで約52 mm）"]),
        (-52, Verdict.UNCHECKED, []),
    ],
)
def test_the_weathers_effect_is_a_figure_only_when_it_is_large(value_mm, verdict, words):
    check = Rule("", RuleId.WEATHER_MEASURED, NO_TEXT).at_most(value_mm, 40)
    found = SimpleNamespace(partner="N2", baseline=None, checks=[replace(check, verdict=verdict)])
    assert [text_of(part).ja for part in baseline_phrases(found).parts[2:]] == words


def test_the_checklist_has_words_and_nothing_that_looks_like_a_box_to_tick():
    items = [
        ChecklistItem(ChecklistTask.TIME, ChecklistState.DONE),
        ChecklistItem(ChecklistTask.END, ChecklistState.OPEN),
        ChecklistItem(ChecklistTask.SENT, ChecklistState.OPEN),
    ]
    (line,) = draw(Pen("en"), [LeaveChecklistBlock(items)])
    assert line.plain == "Time: done > End and tape: now > Sent"
