"""What stands between a crew and leaving, in the order in which it is done."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from processing.basics.text import NO_TEXT, Text


class Task(StrEnum):
    TIME = "time"
    END = "end"
    LEVELLING = "levelling"  # only at an eccentric station
    PARTNERS = "partners"
    CLOSURE = "closure"
    SENT = "sent"


class Standing(StrEnum):
    DONE = "done"
    OPEN = "open"
    FAILED = "failed"
    UNCHECKED = "unchecked"  # it cannot be checked on site today, and holds nobody back


@dataclass(frozen=True)
class Item:
    task: Task
    standing: Standing
    says: Text = NO_TEXT  # a few words: what is missing, or what was found

    @property
    def title(self) -> Text:
        return _TITLES[self.task]

    @property
    def holds_back(self) -> bool:
        return self.standing in (Standing.OPEN, Standing.FAILED)


_TITLES = {
    Task.TIME: Text("Time", "観測時間"),
    Task.END: Text("End and tape", "終了・アンテナ高"),
    Task.LEVELLING: Text("Levelling", "偏心要素"),
    Task.PARTNERS: Text("Partners", "相手局"),
    Task.CLOSURE: Text("Closure", "閉合差"),
    Task.SENT: Text("Sent", "送信"),
}
