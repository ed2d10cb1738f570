"""Reads u-blox logs as a stream, in bounded memory."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from processing.basics.errors import at_place
from processing.basics.text import Text, TranslatedStr
from processing.formats.join import join_observations
from processing.formats.receiver_log import DAMAGED_FRAMES, ReceiverLog, gap_notes
from processing.formats.selection import Selection
from processing.formats.ubx.bulk_frames import find_frames
from processing.formats.ubx.ephemerides import EphemerisDecoder
from processing.formats.ubx.layout import INF_ERROR, MON_VER
from processing.formats.ubx.measurements import MeasurementDecoder
from processing.gnss.time import Span

_BLOCK_BYTES = 2 << 20

_NO_MEASUREMENTS = Text(
    "there is no usable RXM-RAWX message; the receiver must be set to send it.",
    "使用できる RXM-RAWX がありません。受信機がこれを出力するよう設定してください。",
)
_NOT_UBX = Text(
    "bytes that are not UBX (NMEA, RTCM or damage): {count}.",
    "UBX 以外のデータ（NMEA、RTCM 又は破損）が {count} バイトあります。",
)
_OVERFLOW = Text(
    "warnings of output overflow (txbuf alloc): {count}.",
    "受信機の出力があふれた警告（txbuf alloc）が{count}件あります。",
)


def read_ubx(
    chunks: Iterable[bytes],
    *,
    interval_s: float | None = None,
    start_ns: int | None = None,
    end_ns: int | None = None,
) -> ReceiverLog:
    """Read all intact data. Damage is not an error, and is reported in the notes."""
    selection = Selection(interval_s, start_ns, end_ns)
    reader = UbxReader(selection)
    for chunk in chunks:
        reader.feed(chunk)
    log = reader.finish(TranslatedStr(Text("the log", "受信機の記録")))
    return replace(log, observations=selection.finish(log.observations))


class UbxReader:
    def __init__(self, selection: Selection) -> None:
        self._skipped: Counter[Text] = Counter()  # keyed by a message with a {count} placeholder
        self._measurements = MeasurementDecoder(selection, self._skipped)
        self._ephemerides = EphemerisDecoder(selection, self._skipped)
        self._unread: list[bytes] = []
        self._unread_bytes = 0
        self._receiver: dict[str, str] = {}

    @property
    def span(self) -> Span | None:
        """The time span of the whole log, regardless of the window."""
        return self._measurements.span

    def start_file(self, name: str) -> None:
        """The name is not needed, because RXM-RAWX has its own date."""

    def feed(self, chunk: bytes) -> None:
        for start in range(0, len(chunk), _BLOCK_BYTES):
            self._unread.append(bytes(chunk[start : start + _BLOCK_BYTES]))
            self._unread_bytes += len(self._unread[-1])
            if self._unread_bytes >= _BLOCK_BYTES:
                self._read_block(is_last=False)

    def finish(self, name: str, channels: Mapping[int, int] | None = None) -> ReceiverLog:
        """Return the selected data, before `selection.finish`. RXM-RAWX has its own channels."""
        self._read_block(is_last=True)
        navigation = self._ephemerides.finish()
        parts, tags_ns = self._measurements.parts, np.concatenate(self._measurements.tags_ns)
        every_epoch_ns = np.sort(tags_ns)
        every_epoch_ns = every_epoch_ns[np.diff(every_epoch_ns, prepend=-1) > 0]
        notes = [text.format(count=f"{count:,}") for text, count in self._skipped.items() if count]
        notes += gap_notes(every_epoch_ns)
        if self.span is None:
            notes.append(_NO_MEASUREMENTS)
        joined = join_observations(parts, names=[name] * len(parts)).with_station(**self._receiver)
        placed_notes = (TranslatedStr(at_place(name, note)) for note in notes)
        observations = replace(joined, notes=(*placed_notes, *joined.notes))
        return ReceiverLog(observations, navigation, len(tags_ns), every_epoch_ns)

    def _read_block(self, *, is_last: bool) -> None:
        data = b"".join(self._unread)
        frames = find_frames(data, is_last=is_last)
        self._unread, self._unread_bytes = [data[frames.used_bytes :]], 0
        self._skipped[DAMAGED_FRAMES] += frames.damaged
        self._skipped[_NOT_UBX] += frames.stray_bytes
        if frames.stray_bytes or len(frames.of(INF_ERROR, 0)[0]):  # it comes as NMEA or as UBX
            warnings = data.count(b"txbuf alloc", 0, frames.used_bytes)
            self._skipped[_OVERFLOW] += warnings
        epoch_positions, epoch_ns = self._measurements.read(data, frames)
        self._ephemerides.read(data, frames, epoch_positions, epoch_ns)
        for start, length in np.transpose(frames.of(MON_VER, 40))[-1:]:
            self._receiver = _identity(data[start : start + length])


def _identity(payload: bytes) -> dict[str, str]:
    """MON-VER: 30 bytes of software version, 10 of hardware, then extensions of 30 each."""
    software, *extensions = (
        payload[start : start + 30].split(b"\0")[0].decode("ascii", "replace").strip()
        for start in (0, *range(40, len(payload), 30))
    )
    values = dict(extension.partition("=")[::2] for extension in extensions)
    return {
        "receiver": f"U-BLOX {values.get('MOD', '')}".strip(),
        "receiver_version": values.get("FWVER", software),
    }
