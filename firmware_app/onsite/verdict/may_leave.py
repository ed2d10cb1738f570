"""Decides whether the crew may leave, which it may only when the outlook is PASS.

`baseline_verdict` judges each baseline. `session_verdict` combines those verdicts with this
station's time and the field book. `LeaveDecision.answer` then uses the first case that applies:

1. The RINEX of another maker's receiver is not attached.
2. The antenna is at the wrong point, or was taken away before the time was complete.
3. The session verdict needs more logging, or fails.
4. A failed closure suspects this set-up, the point's name is wrong, or the levelling is incomplete.
5. The crew has to end the session or complete its field book.
6. A partner or the office has something to mend, or a closure fails for another cause.
7. The session verdict is not PASS for another reason, such as missing data.
8. A partner or a route is not finished, or the session has not been sent.
9. Otherwise the outlook is PASS. A suspected antenna height changes only the headline.

The outlook is FAIL only if this session is at fault and staying cannot help.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from firmware_app.onsite.computation.remedies import Remedy, remedy_of
from firmware_app.onsite.computation.site_results import SiteResults, failures, lacks_final_tapes
from firmware_app.onsite.verdict.baseline_verdict import BaselineVerdict, Outlook
from firmware_app.onsite.verdict.checklist import ChecklistItem, ChecklistState, ChecklistTask
from firmware_app.onsite.verdict.faults import explain_office_fault
from firmware_app.onsite.verdict.own_time import OwnUsableTime
from firmware_app.onsite.verdict.session_verdict import HEADLINES, SessionVerdict, judge_session
from firmware_app.onsite.verdict.wording import duration_text, explain_failures
from processing.baseline.lost_time import clock_time
from processing.baseline.usable_time import longest_stretch, total_s
from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import SECOND_NS, Span
from processing.rules.check import Check, Verdict, all_acceptable
from processing.rules.rule_ids import RuleId
from processing.session.record import SessionRecord

MAY_END = (Outlook.TO_DO, Outlook.PASS)  # more logging is not needed

_MOST_LISTED = 2  # of the office's faults; the list of checks has them all
_TO_STAY = (Outlook.LOGGING, Outlook.FAILING, Outlook.ENDED_EARLY)


@dataclass(frozen=True)
class LeaveDecision:
    record: SessionRecord
    found: SiteResults
    baselines: Sequence[BaselineVerdict]
    own: OwnUsableTime
    station: Sequence[Check]  # the checks of this station's data alone
    is_sent: bool
    position: Sequence[Check] = ()  # empty if the antenna is at the planned point
    absences: Sequence[Span] = ()  # excluded because the antenna was elsewhere, not by the crew
    office_faults: Sequence[Check] = ()  # they are in none of the other lists of checks

    def answer(self) -> SessionVerdict:
        """Return the final verdict, decided in the order that the module's docstring gives."""
        record, verdict = self.record, self._verdict_from_results()
        if record.equipment.external and not record.rinex:
            return replace(verdict, outlook=Outlook.UNCHECKED, headline=_NOT_ATTACHED, details=())
        not_at_point = replace(
            verdict, outlook=Outlook.FAIL, headline=_AWAY.format(point=record.point)
        )
        for check in self.position:
            if check.verdict is Verdict.FAIL:
                return replace(not_at_point, details=(Text.join([check.advice, _RENAME]),))
            if check.verdict is Verdict.UNCHECKED:
                details = (Text.join([check.advice, _RENAME, _WRONG_COORDINATES]),)
                return replace(not_at_point, outlook=Outlook.UNCHECKED, details=details)
        if record.end_ns is None and self.absences and self.absences[-1][1] > self.own.last_ns:
            away = (_AWAY_ADVICE, record.health[len(self.absences) - 1])
            return replace(verdict if verdict.outlook in MAY_END else not_at_point, details=away)
        return verdict

    def checklist(self) -> tuple[ChecklistItem, ...]:
        items = (
            self._time_item(),
            self._end_item(),
            self._levelling_item(),
            self._mark_position_item(),
            self._partners_item(),
            self._office_item(),
            self._closure_item(),
        )
        sent = ChecklistItem(
            ChecklistTask.SENT, ChecklistState.DONE if self.is_sent else ChecklistState.OPEN
        )
        return (*filter(None, items), sent)

    def _verdict_from_results(self) -> SessionVerdict:
        """Decide cases 3 to 9, and collect the details."""
        results = self.found
        faults = [*results.entered, *self._too_far()]
        verdict = judge_session(faults, self.baselines, self.own, results.read_errors, self.station)
        to_enter = (*results.levelling, *results.mark_position)
        open_levelling = [
            explain_failures(c.where, [c]) if c.verdict is Verdict.FAIL else c.advice
            for c in to_enter
            if not c.verdict.acceptable and c not in faults
        ]
        misfit = [c for c in results.closure if c.verdict in (Verdict.FAIL, Verdict.WARNING)]
        closure = (
            [explain_failures(misfit[0].where, misfit), results.suspected_cause]
            if results.suspected_cause or failures(misfit)
            else []
        )
        outlook, headline, first = self._next_step(verdict)
        sentences = [results.tape_warning, results.misnamed, first, *results.blocked.values()]
        sentences += [*map(explain_office_fault, self.office_faults[:_MOST_LISTED]), *closure]
        sentences += [*open_levelling, *verdict.details]
        if outlook is Outlook.PASS and results.not_closed:
            sentences.append(results.not_closed.advice)
        position_advice = [check.advice for check in self.position]
        details = (*position_advice, *filter(None, sentences), *results.remarks)
        return replace(verdict, outlook=outlook, headline=headline, details=details)

    def _next_step(self, verdict: SessionVerdict) -> tuple[Outlook, Text, Text]:
        """Return the outlook, the headline, and a sentence to go before the other details."""
        results, outlook = self.found, verdict.outlook
        if outlook in (*_TO_STAY, Outlook.FAIL):
            return outlook, verdict.headline, NO_TEXT
        if failures(results.closure) and results.is_only_suspect:
            return Outlook.FAIL, _FAILS_BY_SET_UP, NO_TEXT
        if failures(results.closure) and results.is_suspect:
            return Outlook.TO_DO if self.own.running else Outlook.UNCHECKED, _TAPE_AGAIN, _IF_RIGHT
        if results.misnamed:
            return Outlook.TO_DO, _CORRECT_POINT, NO_TEXT
        is_entered = not self.own.running and outlook is not Outlook.TO_DO
        if is_entered and not all_acceptable(results.levelling):
            is_place = any(c.subject == RuleId.SET_UP_PLACE for c in results.levelling)
            return Outlook.TO_DO, _CHECK_PLACE if is_place else _LEVEL, NO_TEXT
        if is_entered and not all_acceptable(results.mark_position):
            return Outlook.TO_DO, _LOCATE_MARK, NO_TEXT
        if outlook is not Outlook.TO_DO and (call := self._whom_to_call()):
            is_unsolved = any(each.baseline is None for each in self.baselines)
            return Outlook.UNCHECKED, call, self._own_station_summary() if is_unsolved else NO_TEXT
        if outlook is not Outlook.PASS:
            lacks_partner_data = outlook is Outlook.UNCHECKED or self._partners_with(
                Outlook.UNCHECKED
            )
            return (
                outlook,
                verdict.headline,
                self._own_station_summary() if lacks_partner_data else NO_TEXT,
            )
        if results.unfinished:
            return (
                Outlook.WAITING,
                _PARTNER.format(points=_listed(results.unfinished)),
                _KEEP_TRIPOD,
            )
        if results.awaited:
            return Outlook.WAITING, _ROUTE.format(points=_listed(results.awaited)), _KEEP_TRIPOD
        if not self.is_sent:
            return Outlook.TO_DO, _SEND, _ONLY_SENDING
        return outlook, _PASS_BUT_TAPE if results.tape_warning else HEADLINES[outlook], NO_TEXT

    def _too_far(self) -> list[Check]:
        """Levelling again mends any other fault of a station, even one in another day's book."""
        own = failures(self.found.levelling) if self.record.eccentric else []
        return [check for check in own if check.subject == RuleId.ECCENTRIC_DISTANCE]

    def _whom_to_call(self) -> Text:
        if partners := self._partners_with_faults():
            return _CALL_PARTNER.format(points=_listed(partners))
        if any(remedy_of(check) is Remedy.ENTRY_OR_OFFICE for check in self.office_faults):
            return _CHECK_THEN_CALL
        if self.office_faults:
            return _CALL_OFFICE
        if self.found.blocked:
            return _ROUTE_NEEDS.format(points=_listed([*self.found.blocked]))
        return _NOT_CLOSING if failures(self.found.closure) else NO_TEXT

    def _own_station_summary(self) -> Text:
        own, unchecked = self.own, self._partners_with(Outlook.UNCHECKED, Outlook.WAITING)
        if not own.usable_spans or own.needed_s or not all_acceptable(self.station):
            return NO_TEXT
        counted = own.counted(own.usable_spans)
        span = own.agreed or (counted[0][0], counted[-1][1])
        covered_s = total_s(longest_stretch(own.spans(*span), own.limits))
        is_short = covered_s < min(own.limits.session_s, (span[1] - span[0]) / SECOND_NS)
        words = _PARTLY if is_short else _COVERS if own.agreed else _HAS_TIME
        start, end = map(clock_time, span)
        return Text.join([
            words.format(start=start, end=end, time=duration_text(covered_s // 60 * 60)),
            _UNCHECKED.format(points=_listed(unchecked)) if unchecked else NO_TEXT,
            _BEFORE_LEAVING if own.running else NO_TEXT,
        ])  # fmt: skip

    def _partners_with(self, *outlooks: Outlook) -> list[str]:
        return [each.partner for each in self.baselines if each.outlook in outlooks]

    def _time_item(self) -> ChecklistItem:
        by_time = judge_session((), self.baselines, self.own, (), self.station)
        if by_time.outlook in _TO_STAY:
            more = (
                _MORE.format(time=duration_text(by_time.needed_s)) if by_time.needed_s else NO_TEXT
            )
            return ChecklistItem(ChecklistTask.TIME, ChecklistState.OPEN, more)
        if by_time.outlook is Outlook.FAIL:
            return ChecklistItem(ChecklistTask.TIME, ChecklistState.FAILED)
        is_early = self.own.running and (self.own.needed_s or by_time.needed_s)
        return ChecklistItem(
            ChecklistTask.TIME, ChecklistState.OPEN if is_early else ChecklistState.DONE
        )

    def _end_item(self) -> ChecklistItem:
        return ChecklistItem(
            ChecklistTask.END, _state(self.found.entered, is_open=lacks_final_tapes(self.record))
        )

    def _levelling_item(self) -> ChecklistItem | None:
        if not (checks := self.found.levelling):
            return None
        state = _state(self._too_far(), is_open=not all_acceptable(checks))
        return ChecklistItem(ChecklistTask.LEVELLING, state)

    def _mark_position_item(self) -> ChecklistItem | None:
        checks = self.found.mark_position
        return ChecklistItem(ChecklistTask.MARK_POSITION, _state(checks)) if checks else None

    def _partners_item(self) -> ChecklistItem:
        if to_call := self._partners_with_faults():
            says = _TO_CALL.format(points=_listed(to_call))
            return ChecklistItem(ChecklistTask.PARTNERS, ChecklistState.OPEN, says)
        behind = {*self.found.unfinished, *self._partners_with(Outlook.WAITING, Outlook.UNCHECKED)}
        behind |= {each.partner for each in self.baselines if each.baseline is None}
        if behind or not self.baselines or self._partners_with(*_TO_STAY):
            return ChecklistItem(
                ChecklistTask.PARTNERS, ChecklistState.OPEN, _listed(sorted(behind))
            )
        return ChecklistItem(ChecklistTask.PARTNERS, ChecklistState.DONE)

    def _partners_with_faults(self) -> list[str]:
        return [each.partner for each in self.baselines if each.needs_partner]

    def _office_item(self) -> ChecklistItem | None:
        if not self.office_faults:
            return None
        return ChecklistItem(ChecklistTask.OFFICE, ChecklistState.OPEN, self.office_faults[0].title)

    def _closure_item(self) -> ChecklistItem:
        results = self.found
        routes = [check for check in results.closure if check.subject == RuleId.ROUTE_CLOSURE]
        worst = max(routes, key=lambda check: abs(check.value or 0), default=None)
        summary = (
            _CLOSES.format(value=worst.value_words, limit=worst.limit_words) if worst else NO_TEXT
        )
        if failures(results.closure):
            state = ChecklistState.FAILED if results.is_only_suspect else ChecklistState.OPEN
            return ChecklistItem(ChecklistTask.CLOSURE, state, summary)
        if results.office_faults:
            return ChecklistItem(ChecklistTask.CLOSURE, ChecklistState.OPEN, summary)
        is_final = not (self.own.running or results.unfinished or results.awaited)
        if not results.not_closed and not (
            is_final and self._partners_item().state is ChecklistState.DONE
        ):
            return ChecklistItem(
                ChecklistTask.CLOSURE, ChecklistState.OPEN, summary or _listed(results.awaited)
            )
        if results.closure:
            return ChecklistItem(ChecklistTask.CLOSURE, ChecklistState.DONE, summary)
        return ChecklistItem(
            ChecklistTask.CLOSURE,
            ChecklistState.UNCHECKED,
            _NO_HEIGHTS if results.not_closed else _NO_ROUTE,
        )


def _state(checks: Sequence[Check], *, is_open: bool = False) -> ChecklistState:
    if failures(checks):
        return ChecklistState.FAILED
    return ChecklistState.OPEN if is_open or not all_acceptable(checks) else ChecklistState.DONE


def _listed(points: Sequence[str]) -> Text:
    return Text(", ".join(points), "、".join(points))


_NOT_ATTACHED = Text("Attach the receiver's RINEX.", "受信機のRINEXを添付してください。")
_AWAY = Text("The antenna is not at {point}", "アンテナが {point} にありません")
_AWAY_ADVICE = Text(
    "Data from elsewhere is not counted. End this session, and start a new one here.",
    "別の場所のデータは使用しません。このセッションを終了し、新しく始めてください。",
)
_RENAME = Text(
    "If only the name is wrong, correct the point.",
    "点名の誤りであれば、観測点を訂正してください。",
)
_WRONG_COORDINATES = Text(
    "If you are at the right mark, tell the office that the plan has its position wrong.",
    "正しい標識で観測していれば、計画の座標が違っていることを事務所に伝えてください。",
)
_FAILS_BY_SET_UP = Text(
    "Closure FAILS: tape the antenna again", "閉合差が不合格　アンテナ高を測り直してください"
)
_TAPE_AGAIN = Text(
    "No closure: tape the antenna again", "閉合差が合いません　アンテナ高を測り直してください"
)
_IF_RIGHT = Text(
    "If you misread, correct the readings. If they are right, read the causes below to the office.",
    "読み違いなら訂正してください。正しければ、次の原因の候補を事務所に伝えてください。",
)
_CALL_PARTNER = Text(
    "UNCHECKED: call the crew at {points}", "未点検　{points} の班に連絡してください"
)
_CALL_OFFICE = Text("UNCHECKED: call the office", "未点検　事務所に連絡してください")
_CHECK_THEN_CALL = Text(
    "UNCHECKED: check your entry, or call the office",
    "未点検　記入を確認し、事務所に連絡してください",
)
_TO_CALL = Text("call {points}", "{points} に連絡")
_PASS_BUT_TAPE = Text(
    "PASS, but tape the antenna again", "合格ですが　アンテナ高を測り直してください"
)
_NOT_CLOSING = Text("No closure: call the office", "閉合差が合いません　事務所に連絡してください")
_CORRECT_POINT = Text("Correct the point", "観測点を訂正してください")
_LEVEL = Text("Complete the eccentric levelling", "偏心要素を測定・記入してください")
_CHECK_PLACE = Text("Check: mark or eccentric station?", "本点か偏心点かを確認してください")
_LOCATE_MARK = Text("Enter the mark's position", "本点の位置を記入してください")
_PARTNER = Text(
    "Waiting for {points} to end and tape", "{points} の終了とアンテナ高の記入を待っています"
)
_ROUTE_NEEDS = Text(
    "UNCHECKED: the route needs {points}", "未点検　閉合差の点検に {points} が必要です"
)
_ROUTE = Text(
    "Waiting for {points}, to close the route", "閉合差の点検のため {points} を待っています"
)
_KEEP_TRIPOD = Text(
    "Leave the tripod standing: you may have to tape again or log on.",
    "測り直しや再開に備えて、三脚はそのままにしてください。",
)
_SEND = Text("Send the session to the office", "事務所へ送信してください")
_ONLY_SENDING = Text(
    "The checks are complete. Sync, or send it to a stick, before you switch off.",
    "点検は済んでいます。電源を切る前に、同期するかUSBメモリへ送ってください。",
)
_COVERS = Text(
    "This station covers the agreed time, {start} to {end}, and its own checks pass.",
    "自局は予定の時間（{start}〜{end}）を観測できており、自局だけの点検に異常はありません。",
)
_HAS_TIME = Text(
    "This station has {time} between {start} and {end}, and its own checks pass.",
    "自局は {start}〜{end} に{time}観測できており、自局だけの点検に異常はありません。",
)
_PARTLY = Text(
    "This station has only {time} of the agreed time, {start} to {end}: a partner that kept to it "
    "leaves the baseline short.",
    "予定の時間（{start}〜{end}）のうち、自局の観測は{time}だけです。"
    "相手局が予定どおりなら時間が足りません。",
)
_UNCHECKED = Text("Unchecked: the baselines to {points}.", "{points} への基線は未点検です。")
_BEFORE_LEAVING = Text(
    "If you leave, first end the session and tape the antenna.",
    "撤収する場合は、先に観測を終了してアンテナ高を測ってください。",
)
_MORE = Text("{time} more", "あと{time}")
_CLOSES = Text("{value} ({limit})", "{value}（基準 {limit}）")
_NO_ROUTE = Text("no route closes yet", "閉合する路線はまだありません")
_NO_HEIGHTS = Text("no known heights", "既知点の標高が未受信")
