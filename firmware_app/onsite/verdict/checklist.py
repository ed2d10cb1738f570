"""The items that a crew must complete before leaving, in the order in which they are done."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from processing.basics.text import NO_TEXT, Text


class ChecklistTask(StrEnum):
    TIME = "time"
    END = "end"
    LEVELLING = "levelling"  # only at an eccentric station
    MARK_POSITION = "mark_position"  # only there too, and only while the job lacks it
    PARTNERS = "partners"
    OFFICE = "office"  # only if the office's files have a fault
    CLOSURE = "closure"
    SENT = "sent"


class ChecklistState(StrEnum):
    DONE = "done"
    OPEN = "open"
    FAILED = "failed"
    UNCHECKED = "unchecked"  # it cannot be checked on site today, and does not prevent leaving


@dataclass(frozen=True)
class ChecklistItem:
    task: ChecklistTask
    state: ChecklistState
    says: Text = NO_TEXT  # a few words: what is missing, or what was found

    @property
    def title(self) -> Text:
        return _TITLES[self.task]

    @property
    def prevents_leaving(self) -> bool:
        return self.state in (ChecklistState.OPEN, ChecklistState.FAILED)


_TITLES = {
    ChecklistTask.TIME: Text("Time", "観測時間"),
    ChecklistTask.END: Text("End and tape", "終了・アンテナ高"),
    ChecklistTask.LEVELLING: Text("Levelling", "偏心要素"),
    ChecklistTask.MARK_POSITION: Text("Mark's position", "本点の位置"),
    ChecklistTask.PARTNERS: Text("Partners", "相手局"),
    ChecklistTask.OFFICE: Text("Office's files", "事務所の設定"),
    ChecklistTask.CLOSURE: Text("Closure", "閉合差"),
    ChecklistTask.SENT: Text("Sent", "送信"),
}
