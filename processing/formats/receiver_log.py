"""What the readers of receivers' logs have in common, whatever the format."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from processing.basics.arrays import Ints
from processing.basics.text import Text
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations
from processing.gnss.time import SECOND_NS, Span

DAMAGED_FRAMES = Text(
    "damaged or cut frames skipped: {count}.", "破損したフレームを{count}件除外しました。"
)
_GAPS = Text(
    "gaps between epochs: {count:,}, the longest {longest_s:.1f} s.",
    "データの途切れが{count:,}か所あります（最長 {longest_s:.1f} 秒）。",
)


@dataclass(frozen=True)
class ReceiverLog:
    observations: Observations
    navigation: Navigation  # from the whole log, whatever the window
    epochs: int  # in the window with a week and a measurement, before decimation
    every_epoch_ns: Ints  # their time tags, rising


class LogReader(Protocol):
    """Reads the files of one log as one stream, so a frame may span two of them."""

    @property
    def span(self) -> Span | None:
        """Of the whole log, regardless of the window. It is complete after `finish`."""

    def start_file(self, name: str) -> None: ...

    def feed(self, chunk: bytes) -> None: ...

    def finish(self, name: str, channels: Mapping[int, int] | None = None) -> ReceiverLog:
        """Return the selected data, before `selection.finish`.

        `channels` are GLONASS channels from elsewhere, for a log that does not give them.
        """


def gap_notes(epoch_ns: Ints) -> list[Text]:
    steps_ns = np.sort(np.diff(epoch_ns))
    gaps_ns = steps_ns[steps_ns > 1.5 * steps_ns[len(steps_ns) // 2]] if len(steps_ns) else steps_ns
    if not len(gaps_ns):
        return []
    return [_GAPS.format(count=len(gaps_ns), longest_s=gaps_ns[-1] / SECOND_NS)]
