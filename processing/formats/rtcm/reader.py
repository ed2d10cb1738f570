"""Reads RTCM 3 logs as a stream, in bounded memory."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from processing.basics.arrays import Bools, Ints
from processing.basics.errors import at_place
from processing.basics.text import Text, TranslatedStr
from processing.formats.antennas.table import igs_name
from processing.formats.join import join_observations
from processing.formats.receiver_log import DAMAGED_FRAMES, ReceiverLog, gap_notes
from processing.formats.rtcm import layout
from processing.formats.rtcm.cells import CellDecoder
from processing.formats.rtcm.dating import UndatedLogError, date_runs, time_in_name
from processing.formats.rtcm.ephemerides import decode_ephemerides
from processing.formats.rtcm.measurements import RtcmMeasurementDecoder
from processing.formats.rtcm.messages import EquipmentDescription
from processing.formats.rtcm.scan import LogScan, stretches
from processing.formats.selection import Selection
from processing.gnss.null_antenna import is_null_antenna
from processing.gnss.observations import Observations
from processing.gnss.time import SECOND_NS, Span

_BLOCK_BYTES = 1 << 19
_LONGEST_THINNING_S = 60  # every kind of lock time counts far beyond this
_SAME_STREAM_NS = 60 * SECOND_NS

_NO_MEASUREMENTS = Text(
    "there is no usable RTCM message of observations; the receiver must be set to send MSM4 to "
    "MSM7 (such as 1074 or 1077), or 1004.",
    "使用できる RTCM の観測メッセージがありません。受信機が MSM4～MSM7（1074、1077 など）"
    "又は 1004 を出力するよう設定してください。",
)
_NOT_RTCM = Text(
    "bytes that are not RTCM (text, another format or damage): {count}.",
    "RTCM 以外のデータ（テキスト、他の形式又は破損）が {count} バイトあります。",
)
_MALFORMED = Text(
    "messages of the wrong length or with an impossible time skipped: {count}.",
    "長さ又は時刻が正しくないメッセージを{count}件除外しました。",
)
_COMPACT = Text(
    "messages {number} skipped, since they lack the whole range: {count}.",
    "メッセージ{number}は距離の全体を含まないため、{count}件除外しました。",
)
_NOT_DECODED = Text(
    "ephemerides of {system} not decoded: {count}.",
    "{system} の軌道情報{count}件は読んでいません。",
)
_REPEATED = Text(
    "messages skipped, since a fuller kind has the same observations: {count}.",
    "より詳しい種類のメッセージと重複する{count}件を除外しました。",
)
_OTHER_STATION = Text(
    "messages of another station number at the same time skipped: {count}.",
    "同じ時刻にある別の局番号のメッセージを{count}件除外しました。",
)
_OTHER_CALIBRATION = Text(
    "messages from before the receiver's own antenna correction was switched skipped: {count}.",
    "受信機のアンテナ補正が切り替わる前のメッセージを{count}件除外しました。",
)
_TWO_ANTENNAS = Text(
    "the antenna's name changes from {old!r} to {new!r}; the later one was used.",
    "アンテナの機種名が {old!r} から {new!r} に変わります。後のものを使用しました。",
)
_HEIGHT_IGNORED = Text(
    "the antenna height of {height_m:.4f} m in message 1006 was not used: it is whatever the "
    "receiver was told.",
    "メッセージ1006 のアンテナ高 {height_m:.4f} m は受信機の設定値のため、使用していません。",
)


class RtcmReader:
    """With `known_ns`, the log is from about that time, whatever its messages say."""

    def __init__(self, selection: Selection, known_ns: int | None = None) -> None:
        self.span: Span | None = None  # of the whole log, once it is finished
        self._selection, self._known_ns = selection, known_ns
        self._scan = LogScan()
        self._skipped: Counter[Text] = Counter()  # keyed by a message with a {count} placeholder
        self._notes: list[Text] = []

    def start_file(self, name: str) -> None:
        self._scan.start_file(time_in_name(name))

    def feed(self, chunk: bytes) -> None:
        for start in range(0, len(chunk), _BLOCK_BYTES):
            self._scan.feed(chunk[start : start + _BLOCK_BYTES])

    def finish(self, name: str, channels: Mapping[int, int] | None = None) -> ReceiverLog:
        """Return the selected data, before `selection.finish`. May raise UndatedLogError.

        `channels` are GLONASS channels from elsewhere, for a log that does not give them.
        """
        scan = self._scan
        with scan.spool:
            scan.finish()
            time_ns = self._times_ns(name)
            following = np.array(list(scan.ephemerides.values()), dtype=np.int64)
            sent_ns = time_ns.take(following, mode="clip") if len(time_ns) else None
            navigation = decode_ephemerides(list(scan.ephemerides), sent_ns)
            rows, description = self._usable_frames(time_ns)
            parts = self._decode(rows, time_ns, {**(channels or {}), **navigation.glonass_channels})
        epoch_ns = np.sort(time_ns[rows], kind="stable")
        epoch_ns = epoch_ns[np.diff(epoch_ns, prepend=-1) > 0]
        notes = [*self._notes, *self._counted_notes(), *gap_notes(epoch_ns)]
        if scan.antenna_height_m:
            notes.append(_HEIGHT_IGNORED.format(height_m=scan.antenna_height_m))
        if self.span is None:
            notes.append(_NO_MEASUREMENTS)
        joined = join_observations(parts, names=[name] * len(parts))
        placed_notes = (TranslatedStr(at_place(name, note)) for note in notes)
        observations = replace(
            joined.with_station(**description.texts()), notes=(*placed_notes, *joined.notes)
        )
        return ReceiverLog(observations, navigation, len(epoch_ns), epoch_ns)

    def _times_ns(self, name: str) -> Ints:
        runs, selection = self._scan.runs, self._selection
        if not runs:
            return np.zeros(0, np.int64)
        if self._known_ns is None:
            hints_ns = selection.start_ns, selection.end_ns, selection.together_ns
            asked_ns = (each for each in hints_ns if (each or 0) > 0)
            try:
                self._notes += date_runs(runs, selection.near_ns, next(asked_ns, None))
            except UndatedLogError as error:
                if not selection.wants_epochs:  # the ephemerides have their own week
                    return np.zeros(0, np.int64)
                raise UndatedLogError(at_place(name, error.text)) from None
        else:
            for run in runs:
                run.week = run.week_near(self._known_ns)
        time_ns = self._scan.times_ns()
        self.span = int(time_ns.min()), int(time_ns.max())
        return time_ns

    def _usable_frames(self, time_ns: Ints) -> tuple[Ints, EquipmentDescription]:
        """The frames of the window that belong together, and what describes their equipment."""
        frames = self._scan.frames[: len(time_ns)]
        keep = self._selection.in_window(time_ns)

        def drop(why: Text, unwanted: Bools) -> None:
            self._skipped[why] += int((keep & unwanted).sum())
            keep[unwanted] = False

        is_own = frames["station_id"] == np.bincount(frames["station_id"], minlength=1).argmax()
        if not is_own.all():
            drop(_OTHER_STATION, ~is_own & _is_between(time_ns, time_ns[is_own], 0))
        numbers = np.flatnonzero(np.bincount(frames["number"])).tolist()
        kinds = {number: layout.OBSERVATION_MESSAGES[number] for number in numbers}
        for number, (system, rank) in kinds.items():
            fuller = [n for n, kind in kinds.items() if kind[0] is system and kind[1] > rank]
            if fuller:
                fuller_ns = time_ns[keep & np.isin(frames["number"], fuller)]
                is_repeated = _is_between(time_ns, fuller_ns, _SAME_STREAM_NS)
                drop(_REPEATED, (frames["number"] == number) & is_repeated)

        changes = self._scan.descriptions or [(0, EquipmentDescription())]
        starts, descriptions = zip(*changes, strict=True)
        # Frames before the first description belong to it.
        described = (np.searchsorted(starts, np.arange(len(frames)), "right") - 1).clip(0)
        used = [descriptions[index] for index in np.flatnonzero(np.bincount(described[keep]))]
        last = (used or descriptions)[-1]
        if old := {each.antenna for each in used} - {last.antenna, ""}:
            self._notes.append(_TWO_ANTENNAS.format(old=min(old), new=last.antenna))
            is_null = np.array([is_null_antenna(each.antenna) for each in descriptions])
            drop(_OTHER_CALIBRATION, is_null[described] != is_null_antenna(last.antenna))
        if len(last.antenna.split()) > 1:  # other programs look for the radome in its columns
            last = replace(last, antenna=igs_name(last.antenna))
        return np.flatnonzero(keep), last

    def _decode(self, rows: Ints, time_ns: Ints, channels: Mapping[int, int]) -> list[Observations]:
        """Epochs that decimation drops are not decoded: the next lock time shows their slips."""
        scan, frames, selection = self._scan, self._scan.frames, self._selection
        wanted = rows
        if (selection.interval_s or 0) <= _LONGEST_THINNING_S:
            wanted = rows[selection.near_grid(time_ns[rows])]
        decoder = RtcmMeasurementDecoder(
            selection, self._skipped, channels, is_thinned=len(wanted) < len(rows)
        )
        end = np.cumsum(frames["size"], dtype=np.int64)
        for block in _blocks(wanted, frames["size"][wanted], time_ns[wanted]):
            size, pieces = frames["size"][block].astype(np.int64), []
            for first, last in stretches(end[block] - size, end[block]):
                scan.spool.seek(first)
                pieces.append(scan.spool.read(last - first))
            cells = CellDecoder(
                b"".join(pieces), np.cumsum(size) - size, size, frames["number"][block]
            )
            decoder.read(cells.decode(), time_ns[block], frames["rank"][block])
            self._skipped[_MALFORMED] += cells.malformed
        return decoder.parts

    def _counted_notes(self) -> list[Text]:
        scan, counts = self._scan, self._skipped
        counts.update({DAMAGED_FRAMES: scan.damaged_frames, _NOT_RTCM: scan.stray_bytes})
        counts[_MALFORMED] += scan.malformed
        for number, count in sorted(scan.counts.items()):
            if number in layout.OBSERVATION_MESSAGES and not layout.OBSERVATION_MESSAGES[number][1]:
                counts[_COMPACT.format(number=number, count="{count}")] += count
            elif number in layout.OTHER_EPHEMERIDES:
                system = layout.OTHER_EPHEMERIDES[number][0]
                if self._selection.wants(system, b"1C"):
                    counts[_NOT_DECODED.format(system=system.name, count="{count}")] += count
        return [text.format(count=f"{count:,}") for text, count in counts.items() if count]


def _is_between(time_ns: Ints, other_ns: Ints, margin_ns: int) -> Bools:
    """Which times are within the margin of one of the others, or in a short gap between them."""
    far_ns = np.iinfo(np.int64).max // 2
    other_ns = np.concatenate([[-far_ns], np.sort(other_ns), [far_ns]])
    after = np.searchsorted(other_ns, time_ns)
    since_ns, until_ns = time_ns - other_ns[after - 1], other_ns[after] - time_ns
    is_near = np.minimum(since_ns, until_ns) <= margin_ns
    return np.asarray(is_near | (np.maximum(since_ns, until_ns) <= _SAME_STREAM_NS))


def _blocks(rows: Ints, size: Ints, time_ns: Ints) -> Iterator[Ints]:
    """These frames in blocks, cut between two epochs."""
    if len(rows):
        epoch_starts = np.flatnonzero(np.diff(time_ns, prepend=-1))
        is_cut = np.diff(np.cumsum(size, dtype=np.int64)[epoch_starts] // _BLOCK_BYTES) > 0
        yield from np.split(rows, epoch_starts[1:][is_cut])
