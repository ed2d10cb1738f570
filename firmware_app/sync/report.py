"""The report of a sync: what was sent and fetched, and what is still unsent."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from drivers.remote import LinkError
from processing.basics.errors import HyokoError, error_text
from processing.basics.text import Text

_SUMMARY = Text("Sent {sent}, fetched {fetched}.", "送信 {sent}、受信 {fetched}。")
_ALL_THERE = Text("The office has everything.", "未送信のデータはありません。")
_STILL_UNSENT = Text("Still unsent: {names}.", "未送信：{names}。")


@dataclass(frozen=True)
class UnsentSession:
    """A session that is not completely at the office."""

    id: str
    name: str
    point: str
    running: bool  # then only its 30 s data can be sent so far
    bytes: int  # roughly; 0 while it runs


@dataclass
class SyncReport:
    office: str = ""
    sent: list[str] = field(default_factory=list)  # ids of the sessions that got a new revision
    fetched: list[str] = field(default_factory=list)  # the same for partners' sessions
    plan_changed: bool = False
    sent_bytes: int = 0
    fetched_bytes: int = 0
    unsent: list[UnsentSession] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)
    problems: list[Text] = field(default_factory=list)  # empty when all went well

    @property
    def summary(self) -> Text:
        sizes = _SUMMARY.format(
            sent=size_text(self.sent_bytes), fetched=size_text(self.fetched_bytes)
        )
        names = ", ".join(f"{s.name} {s.point}" for s in self.unsent if not s.running)
        if names:
            return Text.join([sizes, _STILL_UNSENT.format(names=names)])
        return sizes if self.problems or self.unsent else Text.join([sizes, _ALL_THERE])

    @contextmanager
    def collecting_errors(self, *, even_offline: bool = False) -> Iterator[None]:
        """Record an error in `problems` and continue. LinkError is raised unless `even_offline`."""
        try:
            yield
        except HyokoError as error:
            if isinstance(error, LinkError) and not even_offline:
                raise
            if error.text not in self.problems:
                self.problems.append(error.text)
        except OSError as error:
            self.problems.append(error_text(error))


def size_text(size: int) -> str:
    return f"{size / 1e6:.1f} MB" if size >= 100_000 else f"{-(-size // 1000)} kB"
