"""The field book: what a crew entered for each session. Nothing in it is ever overwritten.

Once a session has started, a change to what was entered needs a `reason`, and is kept as a
correction with the old value.
"""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import chain, product
from string import ascii_uppercase
from typing import Literal

from firmware_app.book.device_name import is_this_device, new_device, stored_session_id
from firmware_app.book.journal import BookRow, BookRows, JournalEntry
from firmware_app.book.pages import BookPage, SessionStep, device_of, read_pages
from firmware_app.book.store import BookStore
from firmware_app.folder import DataFolder
from processing.basics.errors import HyokoError
from processing.basics.json_values import to_json
from processing.basics.text import Text
from processing.gnss.time import Span, to_jst
from processing.rules.limits import Limits, edition_or_default
from processing.session.record import (
    EccentricLevelling,
    Equipment,
    SessionRecord,
    StandsOn,
    TapePair,
    WeatherAnswers,
)

__all__ = ["BookPage", "FieldBook", "SessionStep"]

_Change = dict[str, BookRow]  # a row for each of some tables

_NO_SESSION = Text("The field book has no session {id}.", "野帳にセッション {id} はありません。")
_NO_POINT = Text("A session needs a point.", "観測点を入力してください。")
_STILL_OPEN = Text("Session {name} is still running.", "セッション {name} が観測中です。")
_NOT_READY = Text(
    "A session starts once, after the equipment, the weather and a good pair of tape readings.",
    "観測の開始は、機器、気象条件、許容範囲内のアンテナ高を記入した後に1回だけ行えます。",
)
_NOT_STARTED = Text("The session has not started.", "観測を開始していません。")
_NOT_LAST = Text("Only the last session can go on.", "再開できるのは最後のセッションだけです。")
_ENDS_FIRST = Text("The end would be before the start.", "終了が開始より前になります。")
_OVERLAPS = Text("That time belongs to session {name}.", "セッション {name} の時間帯と重なります。")
_NEEDS_REASON = Text("A correction needs a reason.", "訂正には理由が必要です。")


class FieldBook:
    """Safe to open from several threads and processes at once. Missing files are created."""

    def __init__(self, folder: DataFolder, limits: Limits | None = None) -> None:
        self.folder = folder
        # The limits decide each page's next step. No record depends on them.
        self.limits = edition_or_default(limits)
        self._store = BookStore(folder)
        self.device = device_of(self._store.read())
        try:
            if not is_this_device(self.device):
                self.device = device_of(self._store.append(_device_if_new))
        except HyokoError:  # a full or read-only card can still be read, under its old name
            if not self.device:
                raise

    def rename_device(self, claiming: str = "") -> None:
        """Give a cloned card a new device name. The session in `claiming` gets a new id too."""
        mark = _rows(claiming, {"marks": {"mark": "claimed"}}) if claiming else {}
        self.device = device_of(self._store.append(lambda _: new_device() | mark))

    def history(self, session_id: str) -> list[SessionRecord]:
        """The state of the record after each of its entries."""
        key = stored_session_id(session_id)
        own = [
            entry
            for entry in self._store.read()
            if any(row.get("session", key) == key for rows in entry.rows.values() for row in rows)
        ]
        states = (read_pages(own[: count + 1], self.limits) for count in range(len(own)))
        return [pages[key].record for pages in states if key in pages]

    def repairs(self) -> list[Text]:
        """Notices that the book was rebuilt, and of any lost entries."""
        return self._store.repairs()

    def sessions(self) -> list[SessionRecord]:
        """The sessions that have started, oldest first."""
        return [page.record for page in self.pages() if page.started]

    def open_session(self) -> SessionRecord | None:
        return next((record for record in self.sessions() if record.end_ns is None), None)

    def pages(self) -> list[BookPage]:
        return list(read_pages(self._store.read(), self.limits).values())

    def page(self, session_id: str) -> BookPage:
        return _find(read_pages(self._store.read(), self.limits), session_id)

    def current_page(self) -> BookPage | None:
        """The page that the crew is working on, from its set-up to its verdict."""
        return next(
            (page for page in self.pages()[-1:] if page.step is not SessionStep.CLOSED), None
        )

    def set_up(
        self,
        point: str,
        *,
        observer: str = "",
        equipment: Equipment | None = None,
        fields: Mapping[str, object] | None = None,
    ) -> SessionRecord:
        """Create a page. It is not a session, and is not sent, until `start`."""
        change = _point(point) | (_equipment(observer, equipment) if equipment else {})
        if fields:  # as `set_fields` takes them
            change["record_fields"] = {"values_json": _json(fields)}

        def compose(entries: list[JournalEntry]) -> BookRows:
            pages = read_pages(entries, self.limits)
            for page in pages.values():
                if page.step is SessionStep.LOGGING:
                    raise HyokoError(_STILL_OPEN.format(name=page.record.name))
            return _rows(f"{len(pages) + 1:04d}-{os.urandom(5).hex()}", {"sessions": {}, **change})

        return list(read_pages(self._store.append(compose), self.limits).values())[-1].record

    def set_point(self, session_id: str, point: str, *, reason: str = "") -> SessionRecord:
        return self._add(session_id, _point(point), reason)

    def set_equipment(
        self, session_id: str, observer: str, equipment: Equipment, *, reason: str = ""
    ) -> SessionRecord:
        return self._add(session_id, _equipment(observer, equipment), reason)

    def add_weather(
        self, session_id: str, answers: WeatherAnswers, *, reason: str = ""
    ) -> SessionRecord:
        row = asdict(answers)
        row["evidence_json"] = _json(row.pop("evidence"))
        return self._add(session_id, {"weather": row}, reason)

    def add_tapes(self, session_id: str, pair: TapePair, *, reason: str = "") -> SessionRecord:
        """Add tape readings. A failing pair is stored too, and the step waits for a new pair."""
        return self._add(session_id, {"tapes": asdict(pair)}, reason)

    def accept_failed_tapes(self, session_id: str) -> SessionRecord:
        """Accept a failing last pair and go to the verdict, when the antenna really has moved."""
        return self._add(session_id, {"marks": {"mark": "tapes_kept"}})

    def set_eccentric(
        self,
        session_id: str,
        levelling: EccentricLevelling | None,
        *,
        readings_mm: Sequence[int] = (),
        reason: str = "",
    ) -> SessionRecord:
        """A levelling also says that the antenna is not over the mark, and None that it is."""

        def change(page: BookPage, _: list[SessionRecord]) -> _Change:
            stands_on = page.record.stands_on
            if stands_on and (stands_on == "mark") == (levelling is not None):
                stands_on = "eccentric" if levelling else "mark"
            return _fields(eccentric=levelling, staff_readings_mm=readings_mm, stands_on=stands_on)

        return self._add(session_id, change, reason)

    def set_place(
        self,
        session_id: str,
        point: str,
        stands_on: StandsOn,
        *,
        confirmed: bool = False,
        reason: str = "",
    ) -> SessionRecord:
        """`point` is the mark, or a planned eccentric station."""
        values: dict[str, object] = {"stands_on": stands_on, "place_confirmed": confirmed}
        if stands_on == "mark":
            values |= {"eccentric": None, "staff_readings_mm": (), "mark_position": None}
        return self._add(session_id, _point(point) | _fields(**values), reason)

    def set_fields(self, session_id: str, *, reason: str = "", **values: object) -> SessionRecord:
        """Enter fields of `SessionRecord` that have no table of their own, by their names."""
        return self._add(session_id, _fields(**values), reason)

    def start(
        self,
        session_id: str,
        start_ns: int,
        *,
        entered_ns: int | None = None,
        simulated: bool = False,
    ) -> SessionRecord:
        """Start the session.

        It is backdated if `start_ns` is before `entered_ns` (Start pressed).
        """
        pressed_ns = start_ns if entered_ns is None else entered_ns

        def change(page: BookPage, others: list[SessionRecord]) -> _Change:
            if page.step is not SessionStep.START:
                raise HyokoError(_NOT_READY)
            name = _next_name(start_ns, others)
            return _start(name, start_ns, pressed_ns, simulated)

        return self._add(session_id, change)

    def correct_times(
        self, session_id: str, name: str, start_ns: int, end_ns: int | None, *, reason: str
    ) -> SessionRecord:
        def change(page: BookPage, _: list[SessionRecord]) -> _Change:
            old = _started(page)
            entered_ns = start_ns if old.equipment.external else old.entered_ns or old.start_ns
            start = _start(name, start_ns, entered_ns, old.simulated)
            return start if end_ns is None else start | {"ends": {"end_ns": end_ns}}

        return self._add(session_id, change, reason)

    def end(self, session_id: str, end_ns: int, *, reason: str = "") -> SessionRecord:
        def change(page: BookPage, _: list[SessionRecord]) -> _Change:
            _started(page)
            return {"ends": {"end_ns": int(end_ns)}}

        return self._add(session_id, change, reason)

    def resume(self, session_id: str) -> SessionRecord:
        """Cancel the end. The recorder never stopped, so there is no gap."""

        def change(page: BookPage, others: list[SessionRecord]) -> _Change:
            if any(other.start_ns > _started(page).start_ns for other in others):
                raise HyokoError(_NOT_LAST)
            return {"marks": {"mark": "resumed"}}

        return self._add(session_id, change, None)

    def close(self, session_id: str) -> SessionRecord:
        """Close the page of an abandoned set-up or of a session that has ended."""

        def change(page: BookPage, _: list[SessionRecord]) -> _Change:
            if page.step is SessionStep.LOGGING:
                raise HyokoError(_STILL_OPEN.format(name=page.record.name))
            return {"marks": {"mark": SessionStep.CLOSED.value}}

        return self._add(session_id, change)

    def leave_out(self, session_id: str, spans: Sequence[Span], *, reason: str) -> SessionRecord:
        """Set all the time spans that the crew excludes."""
        if any(end_ns <= start_ns for start_ns, end_ns in spans):
            raise HyokoError(_ENDS_FIRST)
        return self._add(session_id, {"left_out": {"spans_json": _json(spans)}}, reason)

    def keep_review(
        self, session_id: str, elsewhere: Sequence[Span], health: Sequence[Text]
    ) -> SessionRecord:
        row = {"elsewhere_json": _json(elsewhere), "health_json": _json(health)}
        return self._add(session_id, {"reviews": row})

    def add_note(self, session_id: str, note: str) -> SessionRecord:
        return self._add(session_id, {"notes": {"note": note}})

    def list_photo(self, session_id: str, name: str) -> SessionRecord:
        return self._add(session_id, {"photos": {"name": name}})

    def list_files(
        self,
        session_id: str,
        role: Literal["rinex", "partner"],
        names: Sequence[str],
    ) -> SessionRecord:
        """Set the attached files of this role, replacing the earlier ones."""
        return self._add(session_id, {"attached": {"role": role, "names_json": _json(names)}})

    def set_neighbour(self, session_id: str, point: str, *, observed: bool) -> SessionRecord:
        """Record whether the baseline to this point is part of the session."""
        return self._add(session_id, {"neighbours": {"point": point, "observed": observed}})

    def _add(
        self,
        session_id: str,
        change: _Change | Callable[[BookPage, list[SessionRecord]], _Change],
        reason: str | None = "",
    ) -> SessionRecord:
        """Append a change. If `reason` is None, the change is never recorded as a correction."""

        def compose(entries: list[JournalEntry]) -> BookRows:
            pages = read_pages(entries, self.limits)
            old = _find(pages, session_id)
            others = [page.record for page in pages.values() if page.started and page is not old]
            rows = _rows(session_id, change(old, others) if callable(change) else change)
            new = _find(read_pages([*entries, JournalEntry(0, rows)], self.limits), session_id)
            if new.started and rows.keys() & {"starts", "ends", "equipment"}:
                _require_no_overlap(new.record, others)
            if reason is not None:
                rows |= _corrections(old, new, reason.strip())
            return rows

        return _find(read_pages(self._store.append(compose), self.limits), session_id).record


def _device_if_new(entries: list[JournalEntry]) -> BookRows:
    return {} if is_this_device(device_of(entries)) else new_device()


def _find(pages: dict[str, BookPage], session_id: str) -> BookPage:
    if stored_session_id(session_id) not in pages:
        raise HyokoError(_NO_SESSION.format(id=session_id))
    return pages[stored_session_id(session_id)]


def _started(page: BookPage) -> SessionRecord:
    if not page.started:
        raise HyokoError(_NOT_STARTED)
    return page.record


def _point(point: str) -> _Change:
    if not point.strip():
        raise HyokoError(_NO_POINT)
    return {"points": {"point": point.strip()}}


def _fields(**values: object) -> _Change:
    return {"record_fields": {"values_json": _json(values)}}


def _equipment(observer: str, equipment: Equipment) -> _Change:
    equipment = replace(equipment, mask_deg=float(equipment.mask_deg))
    return {"equipment": {"observer": observer, **asdict(equipment)}}


def _start(name: str, start_ns: int, entered_ns: int, simulated: bool) -> _Change:
    times = {"start_ns": start_ns, "entered_ns": entered_ns, "backdated": start_ns < entered_ns}
    return {"starts": {"name": name, **times, "simulated": simulated}}


def _rows(session_id: str, change: _Change) -> BookRows:
    return {table: [_row(session_id, row)] for table, row in change.items()}


def _row(session_id: str, row: BookRow) -> BookRow:
    """Convert each value to the form that SQLite returns, so that the checksum stays valid."""

    def stored(value: object) -> object:
        if isinstance(value, str):
            return value.encode(errors="replace").decode().replace("\0", "")
        return value + 0.0 if isinstance(value, float) else int(to_json(value))

    return {
        "session": stored_session_id(session_id),
        **{name: stored(value) for name, value in row.items()},
    }


def _corrections(old: BookPage, new: BookPage, reason: str) -> BookRows:
    now = new.entered
    changed = (
        {"item": item, "old": was, "new": now.get(item, ""), "reason": reason}
        for item, was in old.entered.items()
        if now.get(item, "") != was and old.needs_reason(item)
    )
    rows = [_row(old.record.id, row) for row in changed]
    if rows and not reason:
        raise HyokoError(_NEEDS_REASON)
    return {"corrections": rows} if rows else {}


def _require_no_overlap(record: SessionRecord, others: list[SessionRecord]) -> None:
    """Refuse overlapping sessions: one antenna cannot be on two marks at once."""
    if record.end_ns is not None and record.end_ns < record.start_ns:
        raise HyokoError(_ENDS_FIRST)
    for other in others:
        ended_before = other.end_ns is not None and other.end_ns <= record.start_ns
        starts_after = record.end_ns is not None and record.end_ns <= other.start_ns
        logged_here = not (record.equipment.external or other.equipment.external)
        if other.end_ns is None and record.end_ns is None:
            raise HyokoError(_STILL_OPEN.format(name=other.name))
        if logged_here and not (ended_before or starts_after):
            raise HyokoError(_OVERLAPS.format(name=other.name))


def _next_name(start_ns: int, others: list[SessionRecord]) -> str:
    """Use the Japanese date, so that crews starting before and after 09:00 get the same name."""
    day = to_jst(start_ns)
    taken = {other.name for other in others if to_jst(other.start_ns).year == day.year}
    letters = chain(ascii_uppercase, map("".join, product(ascii_uppercase, repeat=2)))
    return next(name for letter in letters if (name := f"{day:%j}{letter}") not in taken)


def _json(value: object) -> str:
    return json.dumps(to_json(value), ensure_ascii=False)
