"""Loads observations and ephemerides from the files, archives and folders that a user names."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text, TranslatedStr, text_of
from processing.formats.archives.unpack import UnpackedFile, skip_if_bad, unpack_files
from processing.formats.join import join_observations
from processing.formats.log_files import LogFiles, name_of
from processing.formats.rinex.appended_files import rinex_parts
from processing.formats.rinex.header import FIRST_LABEL, version_and_kind
from processing.formats.rinex.navigation import read_rinex_navigation
from processing.formats.rinex.observations import read_rinex_observations
from processing.formats.rtcm.dating import UndatedLogError
from processing.formats.selection import Selection
from processing.gnss.navigation import Navigation, merge_navigation
from processing.gnss.observations import Observations
from processing.gnss.signals import System
from processing.gnss.time import DAY_NS, Span, to_iso

_NAVIGATION_KINDS = "NGJHLE"
_LONGEST_DATING_NS = 3 * DAY_NS  # ephemerides of more days do not tell a log's week
_NO_TIME = Selection(end_ns=-1)

_NO_EPOCHS = Text("no epochs of observations.", "使用できる観測データがありません。")
_OFF_THE_GRID = Text(
    "no epoch falls on a multiple of {interval_s:g} s of GPS time.",
    "GPS時の{interval_s:g}秒間隔に合うエポックがありません。",
)
_OTHER_TIME = Text(
    "no epochs in the time asked for. The data runs from {first} to {last}, GPS time.",
    "指定した時間帯の観測データがありません。データは {first} から {last}（GPS時）です。",
)
_UNKNOWN_FORMAT = Text(
    "neither RINEX nor a u-blox UBX log, nor RTCM 3", "RINEX でも UBX でも RTCM 3 でもない"
)
_EMPTY = Text("empty", "空の")
_SKIPPED = Text("skipped, since it is {what}.", "{what}ファイルのため、使用していません。")
_UNUSABLE = Text("this file is {what}.", "{what}ファイルです。")
_NO_OBSERVATIONS = Text(
    "this RINEX file is of type {kind}, without observations.",
    "種別 {kind} の RINEX ファイルで、観測データがありません。",
)
_NO_EPHEMERIDES = Text(
    "this RINEX file is of type {kind}, without ephemerides.",
    "種別 {kind} の RINEX ファイルで、放送暦がありません。",
)
_LOG_WITHOUT_EPHEMERIDES = Text(
    "this log gives no ephemerides. It needs both RXM-SFRBX and RXM-RAWX, or RTCM 1019.",
    "この記録からは放送暦を得られません。RXM-SFRBX と RXM-RAWX の両方か、RTCM の 1019 が必要です。",
)


@dataclass(frozen=True)
class LoadedData:
    observations: Observations  # may be empty; its notes tell all that was skipped
    navigation: Navigation
    epochs: int  # in the window, before decimation
    span: Span | None  # of the files, whatever the window


def load_observations(
    paths: Sequence[Path],
    *,
    interval_s: float | None = None,
    start_ns: int | None = None,
    end_ns: int | None = None,
    systems: Collection[System] | None = None,
    bands: Collection[int] | None = None,
    near_ns: int | None = None,
) -> tuple[Observations, Navigation]:
    """One station's observations, joined, and any ephemerides that came with them."""
    selection = Selection(interval_s, start_ns, end_ns, systems, bands, near_ns=near_ns)
    contents = load_contents(paths, selection)
    require_epochs(paths, contents, selection)
    return contents.observations, contents.navigation


def load_navigation(paths: Sequence[Path], *, near_ns: int | None = None) -> Navigation:
    """The ephemerides of RINEX navigation files and receivers' logs. The result may be empty."""
    collector = _Collector(replace(_NO_TIME, near_ns=near_ns), with_observations=False)
    collector.read(paths)
    return merge_navigation([Navigation(notes=tuple(collector.notes)), *collector.navigation])


def load_contents(paths: Sequence[Path], selection: Selection) -> LoadedData:
    collector = _Collector(selection, with_observations=True)
    collector.read(paths)
    joined = join_observations(collector.parts, names=collector.names)
    repeated = sum(len(part.epoch_ns) for part in collector.parts) - len(joined.epoch_ns)
    joined = selection.finish(joined)
    navigation = merge_navigation(collector.navigation)
    middle_ns = int(joined.epoch_ns[len(joined.epoch_ns) // 2]) if len(joined.epoch_ns) else 0
    observations = replace(
        joined.without_idle_flags(),
        glonass_channels={**navigation.glonass_channels_at(middle_ns), **joined.glonass_channels},
        notes=(*collector.notes, *joined.notes, *navigation.notes),
    )
    ends = collector.ends_ns
    return LoadedData(
        observations,
        replace(navigation, notes=()),
        collector.epochs - repeated,
        (min(ends), max(ends)) if ends else None,
    )


def load_together(
    paths: Sequence[Path], selection: Selection, navigation: Navigation
) -> tuple[list[LoadedData], Selection]:
    """Load stations that observed together, and return the selection that loads them again.

    What an RTCM log lacks is taken from the others, or from `navigation`: its week, and the GLONASS
    channels.
    """
    selection = replace(selection, glonass_channels=tuple(navigation.glonass_channels.items()))
    loaded: dict[Path, LoadedData] = {}
    for path in paths:
        with suppress(UndatedLogError):
            loaded[path] = load_contents([path], selection)
    spans = [contents.span for contents in loaded.values() if contents.span]
    times_ns = sorted([sum(span) // 2 for span in spans] or navigation.kepler["toe_ns"].tolist())
    if times_ns and times_ns[-1] - times_ns[0] < _LONGEST_DATING_NS:
        selection = replace(selection, together_ns=times_ns[len(times_ns) // 2])
    return [loaded.get(path) or load_contents([path], selection) for path in paths], selection


def require_epochs(paths: Sequence[Path], contents: LoadedData, selection: Selection) -> None:
    """Raise HyokoError with the reason if there are no epochs."""
    if len(contents.observations.epoch_ns):
        return
    if contents.epochs:
        why = _OFF_THE_GRID.format(interval_s=selection.interval_s)
    elif contents.span and (selection.start_ns, selection.end_ns) != (None, None):
        why = _OTHER_TIME.format(first=to_iso(contents.span[0]), last=to_iso(contents.span[1]))
    else:
        why = _NO_EPOCHS
    notes = map(text_of, contents.observations.notes[:6])
    raise HyokoError(at_place(name_of(list(map(str, paths))), Text.join([why, *notes])))


@dataclass
class _Collector:
    selection: Selection
    with_observations: bool
    parts: list[Observations] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    navigation: list[Navigation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    ends_ns: list[int] = field(default_factory=list)
    epochs: int = 0

    def read(self, paths: Sequence[Path]) -> None:
        unusable, logs = [], LogFiles(self.selection)
        for source in unpack_files(paths, self.notes):
            with skip_if_bad(source):
                if FIRST_LABEL in source.head[:1000]:
                    self._read_rinex_parts(source)
                elif not logs.read(source):
                    what = _UNKNOWN_FORMAT if source.head else _EMPTY
                    self.notes.append(
                        TranslatedStr(at_place(source.name, _SKIPPED.format(what=what)))
                    )
                    if source.named_by_user and (source.head or not self.with_observations):
                        unusable.append(at_place(source.name, _UNUSABLE.format(what=what)))
        channels = dict(self.selection.glonass_channels)
        if logs:
            channels |= merge_navigation(self.navigation).glonass_channels
        for name, log, span in logs.finish(channels):
            self._add(name, log.observations, span, log.epochs)
            self.navigation.append(log.navigation)
            if not (self.with_observations or len(log.navigation)):
                self.notes.append(TranslatedStr(at_place(name, _LOG_WITHOUT_EPHEMERIDES)))
        if unusable and not logs:  # with a log, they may be its segments from before any frame
            raise HyokoError(unusable[0])

    def _read_rinex_parts(self, source: UnpackedFile) -> None:
        unwanted = [self._read_rinex(part) for part in rinex_parts(source)]
        message = _NO_OBSERVATIONS if self.with_observations else _NO_EPHEMERIDES
        if all(unwanted) and source.named_by_user:
            raise HyokoError(at_place(source.name, message.format(kind=unwanted[0])))
        for kind in set(unwanted) - {"", "O"}:
            self.notes.append(TranslatedStr(at_place(source.name, message.format(kind=kind))))

    def _read_rinex(self, source: UnpackedFile) -> str:
        """Read the file and return "", or return its type if it cannot be used."""
        kind = version_and_kind(source.name, source.head)[1]
        if kind in _NAVIGATION_KINDS:
            self.navigation.append(read_rinex_navigation(source))
        elif kind == "O" and self.with_observations:
            part, span = read_rinex_observations(source, self.selection)
            self._add(source.name, part, span, len(part.epoch_ns))
        else:
            return kind
        return ""

    def _add(self, name: str, part: Observations, span: Span | None, epochs: int) -> None:
        self.parts.append(part)
        self.names.append(name)
        self.ends_ns += span or ()
        self.epochs += epochs
