"""The field book: what a crew entered for each session. Nothing in it is ever overwritten.

Once a session has started, a change to what was entered needs a `reason`, and is kept as a
correction with the old value.
"""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Sequence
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
    """Safe to open from several threads and processes at once. It makes what is missing."""

    def __init__(self, folder: DataFolder, limits: Limits | None = None) -> None:
        self.folder = folder
        self.limits = edition_or_default(
            limits
        )  # decides each page's next step; no record depends on it
        self._store = BookStore(folder)
        try:
            self.device = device_of(self._store.append(_device_if_new))
        except HyokoError:  # a full or read-only card is still read, under the name that it has
            self.device = device_of(self._store.read())
            if not self.device:
                raise

    def rename_device(self, claiming: str = "") -> None:
        """For a copied card. The session that it is `claiming` gets an id of its own too."""
        mark = _rows(claiming, {"marks": {"mark": "claimed"}}) if claiming else {}
        self.device = device_of(self._store.append(lambda _: new_device() | mark))

    def history(self, session_id: str) -> list[SessionRecord]:
        """The record as it stood after each of its entries."""
        key = stored_session_id(session_id)
        own = [
            entry
            for entry in self._store.read()
            if any(row.get("session", key) == key for rows in entry.rows.values() for row in rows)
        ]
        states = (read_pages(own[: count + 1], self.limits) for count in range(len(own)))
        return [pages[key].record for pages in states if key in pages]

    def repairs(self) -> list[Text]:
        """Whether the book has had to be rebuilt, and whether anything was lost."""
        return self._store.repairs()

    def sessions(self) -> list[SessionRecord]:
        """All that have started, oldest first."""
        return [page.record for page in self.pages() if page.started]

    def open_session(self) -> SessionRecord | None:
        return next((record for record in self.sessions() if record.end_ns is None), None)

    def pages(self) -> list[BookPage]:
        return list(read_pages(self._store.read(), self.limits).values())

    def page(self, session_id: str) -> BookPage:
        return _find(read_pages(self._store.read(), self.limits), session_id)

    def current_page(self) -> BookPage | None:
        """The session that the crew is in the middle of, from its set-up to its verdict."""
        return next(
            (page for page in self.pages()[-1:] if page.step is not SessionStep.CLOSED), None
        )

    def set_up(
        self, point: str, *, observer: str = "", equipment: Equipment | None = None
    ) -> SessionRecord:
        """Begin a page. It is no session, and is not sent, until `start`."""
        change = _point(point) | (_equipment(observer, equipment) if equipment else {})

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
        """A pair that fails is kept too; the session waits at that step for a new one."""
        return self._add(session_id, {"tapes": asdict(pair)}, reason)

    def keep_tapes(self, session_id: str) -> SessionRecord:
        """Go on to the verdict with a last pair that fails: the antenna really has moved."""
        return self._add(session_id, {"marks": {"mark": "tapes_kept"}})

    def set_eccentric(
        self, session_id: str, levelling: EccentricLevelling | None, *, reason: str = ""
    ) -> SessionRecord:
        row = asdict(levelling or EccentricLevelling("", 0, 0, 0))
        row["distance_m"] = float(row["distance_m"])
        return self._add(session_id, {"eccentrics": row}, reason)

    def start(
        self,
        session_id: str,
        start_ns: int,
        *,
        entered_ns: int | None = None,
        simulated: bool = False,
    ) -> SessionRecord:
        """A `start_ns` before `entered_ns`, the time at which Start is pressed, is marked so."""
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
        """Take back the end. The recorder never stopped, so there is no gap."""

        def change(page: BookPage, others: list[SessionRecord]) -> _Change:
            if any(other.start_ns > _started(page).start_ns for other in others):
                raise HyokoError(_NOT_LAST)
            return {"marks": {"mark": "resumed"}}

        return self._add(session_id, change, None)

    def close(self, session_id: str) -> SessionRecord:
        """Put the page away: a set-up that is given up, or a session that has ended."""

        def change(page: BookPage, _: list[SessionRecord]) -> _Change:
            if page.step is SessionStep.LOGGING:
                raise HyokoError(_STILL_OPEN.format(name=page.record.name))
            return {"marks": {"mark": SessionStep.CLOSED.value}}

        return self._add(session_id, change)

    def leave_out(self, session_id: str, spans: Sequence[Span], *, reason: str) -> SessionRecord:
        """All the time that the crew does not want counted."""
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
        """These replace the files of that role."""
        return self._add(session_id, {"attached": {"role": role, "names_json": _json(names)}})

    def set_neighbour(self, session_id: str, point: str, *, observed: bool) -> SessionRecord:
        """Whether the baseline to this point is part of the session."""
        return self._add(session_id, {"neighbours": {"point": point, "observed": observed}})

    def _add(
        self,
        session_id: str,
        change: _Change | Callable[[BookPage, list[SessionRecord]], _Change],
        reason: str | None = "",
    ) -> SessionRecord:
        """A `reason` of None means that this is no correction, whatever it changes."""

        def compose(entries: list[JournalEntry]) -> BookRows:
            pages = read_pages(entries, self.limits)
            old = _find(pages, session_id)
            others = [page.record for page in pages.values() if page.started and page is not old]
            rows = _rows(session_id, change(old, others) if callable(change) else change)
            new = _find(read_pages([*entries, JournalEntry(0, rows)], self.limits), session_id)
            if rows.keys() & {"starts", "ends"}:
                _require_own_time(new.record, others)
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


def _equipment(observer: str, equipment: Equipment) -> _Change:
    equipment = replace(equipment, mask_deg=float(equipment.mask_deg))
    return {"equipment": {"observer": observer, **asdict(equipment)}}


def _start(name: str, start_ns: int, entered_ns: int, simulated: bool) -> _Change:
    times = {"start_ns": start_ns, "entered_ns": entered_ns, "backdated": start_ns < entered_ns}
    return {"starts": {"name": name, **times, "simulated": simulated}}


def _rows(session_id: str, change: _Change) -> BookRows:
    return {table: [_row(session_id, row)] for table, row in change.items()}


def _row(session_id: str, row: BookRow) -> BookRow:
    """With each value as SQLite will hand it back, so that the checksum holds."""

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


def _require_own_time(record: SessionRecord, others: list[SessionRecord]) -> None:
    """One antenna cannot stand over two marks."""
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
    """The day is Japan's, so that crews who start either side of 09:00 share a name."""
    day = to_jst(start_ns)
    taken = {other.name for other in others if to_jst(other.start_ns).year == day.year}
    letters = chain(ascii_uppercase, map("".join, product(ascii_uppercase, repeat=2)))
    return next(name for letter in letters if (name := f"{day:%j}{letter}") not in taken)


def _json(value: object) -> str:
    return json.dumps(to_json(value), ensure_ascii=False)
