"""The blocks that a view shows. A user interface chooses only the colours and the line breaks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, StrEnum
from itertools import pairwise

from firmware_app.onsite.dialog.model.map_blocks import FindingBlock
from firmware_app.onsite.sky_plot import SkyPoint
from firmware_app.onsite.verdict.checklist import ChecklistItem, ChecklistState
from processing.basics.text import Text
from processing.gnss.time import SECOND_NS, Span
from processing.rules.check import Check

# A str is a name or a figure, the same in both languages. An empty value shows nothing.
DisplayText = Text | str

SKY = Text("Sky and signals", "衛星配置と受信強度")
SYSTEMS = Text(
    "G GPS, J QZSS, R GLONASS. Bars are L1 in dB-Hz.",
    "G：GPS、J：準天頂衛星、R：GLONASS。棒はL1の強度（dB-Hz）です。",
)

OBSTRUCTED = Text("obstructed (estimate)", "障害物（推定）")
SKETCHED = Text("sketch", "上空視界の記入")

_WEAK_DBHZ = 33


class Tone(StrEnum):
    PLAIN = ""
    QUIET = "quiet"
    STRONG = "strong"
    GOOD = "good"
    BUSY = "busy"
    DOUBT = "doubt"
    BAD = "bad"


@dataclass(frozen=True)
class ParagraphBlock:
    words: DisplayText
    tone: Tone = Tone.PLAIN


@dataclass(frozen=True)
class RemarkBlock:
    """A paragraph whose tone must show without colour."""

    words: DisplayText
    tone: Tone


@dataclass(frozen=True)
class HeadingBlock:
    words: DisplayText
    apart: bool = False  # with a space above it


@dataclass(frozen=True)
class AlarmsBlock:
    alarms: Sequence[Text]


@dataclass(frozen=True)
class PhrasesBlock:
    """Short phrases, shown side by side."""

    parts: Sequence[DisplayText]
    tone: Tone = Tone.PLAIN
    minor: Sequence[DisplayText] = ()  # the parts that a narrow screen leaves out


@dataclass(frozen=True)
class ChecksBlock:
    checks: Sequence[Check]


@dataclass(frozen=True)
class LeaveChecklistBlock:
    """What the crew must do before leaving, in order."""

    items: Sequence[ChecklistItem]

    @property
    def next_item(self) -> ChecklistItem | None:
        return next((item for item in self.items if item.prevents_leaving), None)

    def tone(self, item: ChecklistItem) -> Tone:
        if item.state is ChecklistState.OPEN:
            return Tone.BUSY if item is self.next_item else Tone.QUIET
        return {ChecklistState.DONE: Tone.GOOD, ChecklistState.FAILED: Tone.BAD}.get(
            item.state, Tone.DOUBT
        )

    def state_text(self, item: ChecklistItem) -> Text:
        """A word, and no box or circle, because the crew does not tick these items itself."""
        return _CHECKLIST_STATES[self.tone(item)]


_CHECKLIST_STATES = {
    Tone.GOOD: Text("done", "済"),
    Tone.BUSY: Text("now", "現在"),
    Tone.QUIET: Text("to do", "未"),
    Tone.BAD: Text("FAIL", "不合格"),
    Tone.DOUBT: Text("unchecked", "未点検"),
}


@dataclass(frozen=True)
class TableBlock:
    """Each row has its label first and its value last. A row without a value is not shown."""

    rows: Sequence[Sequence[DisplayText]]


@dataclass(frozen=True)
class ProgressBlock:
    label: DisplayText
    share: float  # from 0 to 1


class TimelineState(Enum):
    """The state of a part of the timeline. The value is its name in the legend."""

    USABLE = Text("usable", "有効")
    LOST = Text("lost", "無効")
    NOT_SYNCED = Text("not synced", "未受信")
    TO_COME = Text("to come", "これから")


@dataclass(frozen=True)
class TimelineBar:
    name: str
    usable_spans: Sequence[Span]
    known_until_ns: int

    @property
    def total(self) -> str:
        minutes = sum(end - start for start, end in self.usable_spans) // SECOND_NS // 60
        return f"{minutes // 60}:{minutes % 60:02d}"


@dataclass(frozen=True)
class TimelineBlock:
    """A bar for this station and one for each baseline, from the start to the time to leave."""

    usable: Text
    leave: Text
    span: Span
    clock_times: tuple[str, str]  # of its two ends
    now_ns: int
    interval_s: int
    bars: Sequence[TimelineBar]

    def stretches(self, bar: TimelineBar, count: int) -> list[TimelineState]:
        """Cut the bar into `count` equal parts, and return the state of each."""
        start_ns, end_ns = self.span
        edges_ns = (start_ns + (end_ns - start_ns) * n // count for n in range(count + 1))
        return [self._stretch(bar, *part) for part in pairwise(edges_ns)]

    def _stretch(self, bar: TimelineBar, start_ns: int, end_ns: int) -> TimelineState:
        if start_ns >= self.now_ns:
            return TimelineState.TO_COME
        if start_ns >= bar.known_until_ns:
            return TimelineState.NOT_SYNCED
        end_ns = min(end_ns, bar.known_until_ns, self.now_ns)
        parts_ns = (min(last, end_ns) - max(first, start_ns) for first, last in bar.usable_spans)
        lost_ns = end_ns - start_ns - sum(max(part_ns, 0) for part_ns in parts_ns)
        return TimelineState.LOST if lost_ns > self.interval_s * SECOND_NS else TimelineState.USABLE


@dataclass(frozen=True)
class SkyBlock:
    """It fills the space left by the other blocks. A page either always or never has one."""

    points: Sequence[SkyPoint]  # those above the mask
    strengths_dbhz: Mapping[str, int]  # by satellite
    is_located: bool  # until then there are only the strengths
    is_subject: bool = False  # the page's main content, with more space and a legend
    mask_deg: float = 0.0
    horizon_deg: Sequence[float] = ()  # as estimated, in equal sectors clockwise from north
    sketch_deg: Sequence[int | None] = ()  # as the crew entered it, from north

    @property
    def is_obstructed(self) -> bool:
        """Whether the estimated horizon hides any of the sky above the mask."""
        return max(self.horizon_deg, default=0) > self.mask_deg


SIGNAL_TONES = {
    Tone.GOOD: Text("strong", "良好"),
    Tone.DOUBT: Text("weak", "弱い"),
    Tone.BAD: Text("not received", "未受信"),
}


def signal_tone(dbhz: int) -> Tone:
    return Tone.GOOD if dbhz >= _WEAK_DBHZ else Tone.DOUBT


ViewBlock = (
    ParagraphBlock
    | RemarkBlock
    | HeadingBlock
    | AlarmsBlock
    | PhrasesBlock
    | ChecksBlock
    | LeaveChecklistBlock
    | TableBlock
    | ProgressBlock
    | TimelineBlock
    | SkyBlock
    | FindingBlock
)


def paragraphs(sentences: Iterable[DisplayText], tone: Tone = Tone.PLAIN) -> list[ViewBlock]:
    return [ParagraphBlock(words, tone) for words in sentences]
