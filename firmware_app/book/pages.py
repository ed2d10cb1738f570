"""Builds one page for each session from the field book's rows."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, get_type_hints

from firmware_app.book.device_name import claimed_session_id
from firmware_app.book.input_parsing import date_text
from firmware_app.book.journal import BookRow, JournalEntry
from firmware_app.book.schema import TABLES
from processing.basics.json_values import from_json
from processing.basics.text import Text
from processing.gnss.time import Span
from processing.rules.check import Check, all_acceptable
from processing.rules.limits import Limits, edition_or_default
from processing.session.checks import check_tape_means, check_tape_pair, check_weather
from processing.session.record import (
    PLACES,
    STAGES,
    WEATHER_QUESTIONS,
    Correction,
    EccentricLevelling,
    Equipment,
    SessionRecord,
    TapePair,
    WeatherAnswers,
)


class SessionStep(StrEnum):
    """What the crew does next."""

    EQUIPMENT = "equipment"
    WEATHER_BEFORE = "weather_before"
    TAPES_BEFORE = "tapes_before"
    START = "start"
    LOGGING = "logging"
    WEATHER_AFTER = "weather_after"
    TAPES_AFTER = "tapes_after"
    VERDICT = "verdict"
    CLOSED = "closed"


@dataclass
class BookPage:
    """A session's record, and what only this device needs to know about it."""

    record: SessionRecord  # before the start its name is blank and its `start_ns` is 0
    left_out: tuple[Span, ...] = ()  # by the crew
    elsewhere: tuple[Span, ...] = ()  # by the antenna's position
    partner_files: tuple[str, ...] = ()
    neighbours: dict[str, bool] = field(default_factory=dict)  # whether each is observed today
    done: set[str] = field(default_factory=set)  # steps entered, and marks
    limits: Limits = field(default_factory=edition_or_default)

    @property
    def started(self) -> bool:
        return bool(self.record.name)

    @property
    def step(self) -> SessionStep:
        if SessionStep.CLOSED in self.done:
            return SessionStep.CLOSED
        if not self.started:
            return self._step_of_set_up()
        if self.record.end_ns is None:
            return SessionStep.LOGGING
        if SessionStep.WEATHER_AFTER not in self.done:
            return SessionStep.WEATHER_AFTER
        after = self.record.tape("after") if SessionStep.TAPES_AFTER in self.done else None
        if after and ("tapes_kept" in self.done or all_acceptable(self.tape_checks(after))):
            return SessionStep.VERDICT
        return SessionStep.TAPES_AFTER

    def tape_checks(self, pair: TapePair) -> list[Check]:
        """The checks of Art. 13(2)(ii) that apply to this pair."""
        checks = [check_tape_pair(pair, self.limits)]
        if pair.stage == "after" and (before := self.record.tape("before")):
            checks.append(check_tape_means(before, pair, self.limits))
        return checks

    def _step_of_set_up(self) -> SessionStep:
        answers, pair = self.record.answers("before"), self.record.tape("before")
        if SessionStep.EQUIPMENT not in self.done:
            return SessionStep.EQUIPMENT
        if not (answers and check_weather(answers, limits=self.limits).verdict.acceptable):
            return SessionStep.WEATHER_BEFORE
        return (
            SessionStep.START
            if pair and all_acceptable(self.tape_checks(pair))
            else SessionStep.TAPES_BEFORE
        )

    def needs_reason(self, item: str) -> bool:
        """Whether a change to this item needs a reason.

        Taping again until a pair passes does not.
        """
        return self.started and (
            not item.endswith("_after") or self.step in (SessionStep.VERDICT, SessionStep.CLOSED)
        )

    @property
    def entered(self) -> dict[str, str]:
        """The entered values as a correction quotes them, by the names in `session.ITEMS`."""
        record, equipment = self.record, self.record.equipment
        items = {
            "job": record.job_title,
            "point": record.point,
            "name": record.name,
            "observer": record.observer,
            **{name: getattr(equipment, name) for name in _TYPED_EQUIPMENT},
            "mask_deg": f"{equipment.mask_deg:g}",
            "inspected": "○" if equipment.inspected else "×",
            "external": "○" if equipment.external else "×",
            "start": date_text(record.start_ns),
            "left_out": ", ".join(f"{date_text(a)} - {date_text(b)}" for a, b in self.left_out),
        }
        if record.end_ns is not None:
            items["end"] = date_text(record.end_ns)
        if levelling := record.eccentric:
            rises = f"{levelling.forward_mm:+d} / {levelling.back_mm:+d} mm"
            items["eccentric"] = f"{levelling.mark}, {levelling.distance_m:g} m, {rises}"
        if record.stands_on:
            items["place"] = PLACES[record.stands_on].ja
        if record.mark_position and record.mark_position.text:
            items["mark_position"] = record.mark_position.text.ja
        for stage in STAGES:
            if pair := record.tape(stage):
                items[f"tapes_{stage}"] = f"{pair.first_mm} / {pair.second_mm} mm"
            if answers := record.answers(stage):
                # The manual's own letters for the four questions.
                letters = ("イロハニ"[WEATHER_QUESTIONS.index(name)] for name in answers.bad)
                items[f"weather_{stage}"] = f"{''.join(letters) or '-'} {answers.reason}".strip()
        return items


_TYPED_EQUIPMENT = ("receiver", "receiver_serial", "antenna", "antenna_serial")


def device_of(entries: Iterable[JournalEntry]) -> str:
    """The latest device name."""
    names: list[str] = [row["name"] for entry in entries for row in entry.rows.get("device", ())]
    return names[-1] if names else ""


def read_pages(entries: list[JournalEntry], limits: Limits | None = None) -> dict[str, BookPage]:
    """The pages by stored session id, in the order in which they were set up."""
    # If the first entry is lost, the device name comes from a later one.
    device = device_of([entry for entry in entries if "device" in entry.rows][:1])
    limits = edition_or_default(limits)
    pages: dict[str, BookPage] = {}
    for entry in entries:
        if "device" in entry.rows:
            before, device = device, device_of([entry])
            if device != before:
                _claim(pages, entry, device)
        for table in (table for table in TABLES[1:] if table in entry.rows):
            for row in entry.rows[table]:
                values = dict(row)
                session = values.pop("session")
                blank = SessionRecord(session, device, "", "", 0)
                page = pages.setdefault(session, BookPage(blank, limits=limits))
                _note_on_page(page, table, values)
                page.record = replace(page.record, **_changes(page, table, values))
    return pages


def _claim(pages: dict[str, BookPage], entry: JournalEntry, device: str) -> None:
    """After a rename, give new ids to claimed sessions and to set-ups that a clone may start."""
    named = {row["session"] for row in entry.rows.get("marks", ())}
    for session, page in pages.items():
        if session in named or not page.started:
            page.record = replace(
                page.record, id=claimed_session_id(session, device), device=device
            )


def _note_on_page(page: BookPage, table: str, row: BookRow) -> None:
    if table == "equipment":
        page.done.add(SessionStep.EQUIPMENT)
    elif table in ("weather", "tapes"):
        page.done.add(f"{table}_{row['stage']}")
    elif table == "marks":
        page.done.add(row["mark"])
        if row["mark"] == "resumed":  # the end will be entered again
            page.done = {SessionStep.EQUIPMENT}
    elif table == "neighbours":
        page.neighbours[row["point"]] = bool(row["observed"])
    elif table == "left_out":
        page.left_out = _spans(row["spans_json"])
    elif table == "reviews":
        page.elsewhere = _spans(row["elsewhere_json"])
    elif table == "attached" and row["role"] == "partner":
        page.partner_files = tuple(json.loads(row["names_json"]))


def _changes(page: BookPage, table: str, row: BookRow) -> dict[str, Any]:
    record = page.record
    row = {name: bool(value) if name in _FLAGS else value for name, value in row.items()}
    if table == "equipment":
        return {"observer": row.pop("observer"), "equipment": Equipment(**row)}
    if table == "weather":
        evidence = _texts(row.pop("evidence_json"))
        return {"weather": (*record.weather, WeatherAnswers(**row, evidence=evidence))}
    if table == "record_fields":
        values = json.loads(row["values_json"])
        return {name: from_json(_RECORD_TYPES[name], values[name], name) for name in values}
    if table == "points":
        return {**row, "place_confirmed": False}
    if table == "eccentrics":  # of version 1
        return {"eccentric": EccentricLevelling(**row) if row["mark"] else None}
    if table in ("left_out", "reviews"):
        health = _texts(row["health_json"]) if table == "reviews" else record.health
        return {"excluded": tuple(sorted(page.left_out + page.elsewhere)), "health": health}
    if table == "attached" and row["role"] == "rinex":
        return {"rinex": tuple(json.loads(row["names_json"]))}
    if table == "neighbours":
        awaits = {point for point, observed in page.neighbours.items() if observed}
        without = page.neighbours.keys() - awaits
        return {"without": tuple(sorted(without)), "awaits": tuple(sorted(awaits))}
    if table == "marks" and row["mark"] == "resumed":
        return {"end_ns": None, "retape": any(pair.stage == "after" for pair in record.tapes)}
    if table == "tapes":
        retape = record.retape and row["stage"] == "before"
        return {"tapes": (*record.tapes, TapePair(**row)), "retape": retape}
    if table in _LISTS:
        return {table: (*getattr(record, table), _LISTS[table](**row))}
    return row if table in ("starts", "ends") else {}


_RECORD_TYPES = get_type_hints(SessionRecord)
_FLAGS = {"inspected", "external", "backdated", "simulated", *WEATHER_QUESTIONS}
_LISTS: dict[str, Any] = {
    "corrections": Correction,
    "notes": lambda note: note,
    "photos": lambda name: name,
}


def _spans(stored: str) -> tuple[Span, ...]:
    return tuple((start_ns, end_ns) for start_ns, end_ns in json.loads(stored))


def _texts(stored: str) -> tuple[Text, ...]:
    return tuple(Text(**words) for words in json.loads(stored))
