"""Recognises receivers' logs by their content, and gives each to the reader of its format."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from processing.basics.errors import at_place
from processing.basics.text import Text, TranslatedStr
from processing.formats.archives.unpack import UnpackedFile
from processing.formats.receiver_log import LogReader, ReceiverLog
from processing.formats.rtcm.bulk_frames import find_rtcm_frames
from processing.formats.rtcm.dating import UndatedLogError
from processing.formats.selection import Selection
from processing.formats.ubx import frames as ubx_frames
from processing.formats.ubx.bulk_frames import find_frames, has_frame
from processing.formats.ubx.layout import RXM_RAWX
from processing.gnss.time import Span

_QUICK_LOOK_BYTES = 20_000
_UBX, _RTCM = "UBX", "RTCM"

_TWO_FILES = Text("{first} and {second}", "{first} と {second}")
_MANY_FILES = Text("{first} and {more} more", "{first} ほか{more}件")
_RTCM_UNUSED = Text(
    "its RTCM observations were not used, since it has RXM-RAWX.",
    "RXM-RAWX があるため、RTCM の観測値は使用していません。",
)


@dataclass
class _Stream:
    reader: LogReader
    names: list[str] = field(default_factory=list)
    has_own_file: bool = False  # one that only this reader was given


class LogFiles:
    """All logs of one format are one stream. A file of unclear format goes to both readers."""

    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._streams: dict[str, _Stream] = {}
        self._last_formats: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self._streams)

    def read(self, source: UnpackedFile) -> bool:
        """Read the file and return True, if it is a log."""
        formats = self._formats_of(source.head)
        if not formats:
            return False
        self._last_formats = formats
        streams = [self._stream(each) for each in formats]
        for stream in streams:
            stream.names.append(source.name)
            stream.has_own_file |= len(streams) == 1
            stream.reader.start_file(source.name)
        for chunk in source.chunks():
            for stream in streams:
                stream.reader.feed(chunk)
        return True

    def finish(self, channels: Mapping[int, int]) -> Iterator[tuple[str, ReceiverLog, Span | None]]:
        """Yield the name, the data and the whole span of each log."""
        ubx, rtcm = self._streams.get(_UBX), self._streams.get(_RTCM)
        ubx_log = ubx.reader.finish(name_of(ubx.names)) if ubx else None
        has_rawx = bool(ubx and ubx.reader.span)
        is_secondary = has_rawx and not (rtcm and rtcm.has_own_file)
        rtcm_log, has_msm = None, True
        try:
            rtcm_log = rtcm.reader.finish(name_of(rtcm.names), channels) if rtcm else None
            has_msm = bool(rtcm and rtcm.reader.span)
        except UndatedLogError:
            if not is_secondary:
                raise
        uses_rtcm = rtcm is not None and (rtcm.has_own_file or (has_msm and not is_secondary))
        if ubx and ubx_log and (has_rawx or not uses_rtcm):
            name, notes = name_of(ubx.names), ubx_log.observations.notes
            if has_msm and is_secondary:
                notes = (*notes, TranslatedStr(at_place(name, _RTCM_UNUSED)))
            observations = replace(ubx_log.observations, notes=notes)
            yield name, replace(ubx_log, observations=observations), ubx.reader.span
        if rtcm and rtcm_log and uses_rtcm:
            yield name_of(rtcm.names), rtcm_log, rtcm.reader.span

    def _stream(self, log_format: str) -> _Stream:
        if log_format not in self._streams:
            self._streams[log_format] = _Stream(_new_reader(log_format, self._selection))
        return self._streams[log_format]

    def _formats_of(self, head: bytes) -> tuple[str, ...]:
        for part in (head[:_QUICK_LOOK_BYTES], head):
            ubx = find_frames(part, is_last=True)
            if len(ubx.of(RXM_RAWX, 0)[0]):
                return (_UBX,)
        # A UBX frame has only 16 bits of checksum, so one may turn up by chance in other data.
        if len(ubx.message) <= 2 and len(find_rtcm_frames(head, is_last=True).start):
            return (_RTCM,)
        is_nmea = re.search(rb"\$G[A-Z]{4},", head[:1000]) is not None
        if has_frame(head) or head.startswith(ubx_frames.SYNC) or is_nmea:
            return _UBX, _RTCM
        is_scrap = len(head) < ubx_frames.HEADER_BYTES + ubx_frames.MAX_PAYLOAD_BYTES and (
            b"\0" in head or len(head) < 100
        )
        return self._last_formats if head and is_scrap else ()  # the end of a frame


def name_of(names: list[str]) -> str:
    if len(names) < 2:
        return "".join(names)
    template = _TWO_FILES if len(names) == 2 else _MANY_FILES
    return TranslatedStr(template.format(first=names[0], second=names[1], more=len(names) - 1))


def _new_reader(log_format: str, selection: Selection) -> LogReader:
    """Imported late, because most commands need only one of them."""
    if log_format == _UBX:
        from processing.formats.ubx.reader import UbxReader

        return UbxReader(selection)
    from processing.formats.rtcm.reader import RtcmReader

    return RtcmReader(selection)
