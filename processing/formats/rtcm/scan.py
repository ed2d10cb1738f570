"""The first pass over an RTCM log: frames, times of week, and every message but the observations.

The week and the GLONASS channels may come only at the end of a log. So the frames of observations
are put aside, in a temporary file if they are many, and decoded in a second pass.
"""

from __future__ import annotations

from collections import Counter
from tempfile import SpooledTemporaryFile

import numpy as np

from processing.basics.arrays import Ints, Records
from processing.formats.dates import leap_ns, nearest_with_phase
from processing.formats.rtcm import layout
from processing.formats.rtcm.bulk_frames import HEADER, find_rtcm_frames, read_headers
from processing.formats.rtcm.dating import EpochRun
from processing.formats.rtcm.layout import DAY_MS, MOSCOW_MINUS_UTC_MS, WEEK_MS
from processing.formats.rtcm.messages import DESCRIPTIONS, EquipmentDescription, read_fields
from processing.formats.rtcm.weeks import DATED_MESSAGES, MILLISECOND_NS, WeekFinder
from processing.gnss.signals import System
from processing.gnss.time import DAY_NS, WEEK_NS

_IN_MEMORY_BYTES = 4 << 20  # a segment of the raw log
_LONGEST_STEP_MS = 120_000
_PRESENT_LEAP_MS = 18_000  # only places a GLONASS epoch in its week; the table gives its time
_READ_MESSAGES = np.zeros(4096, dtype=bool)
_READ_MESSAGES[[*DATED_MESSAGES, *DESCRIPTIONS, layout.STATION_POSITION_AND_HEIGHT]] = True


class LogScan:
    """After `finish`, `frames` has the usable frames of observations, in the order of the log.

    Other messages are kept with the index of the frame that follows them.
    """

    def __init__(self) -> None:
        self.frames: Records = np.zeros(0, HEADER)
        self.runs: list[EpochRun] = []
        self.ephemerides: dict[bytes, int] = {}
        self.descriptions: list[tuple[int, EquipmentDescription]] = []  # each change
        self.counts: Counter[int] = Counter()  # by message number
        self.antenna_height_m = 0.0
        self.damaged_frames = self.stray_bytes = self.malformed = 0
        self.spool = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._unread = b""
        self._parts, self._count = [self.frames], 0
        self._names: list[tuple[int, int | None]] = [(0, None)]  # the time in each file's name
        self._dated: list[tuple[int, int, bytes]] = []  # each with its message number
        self._seen: set[bytes] = set()  # since the last gap, so that a repeat is not read again
        self._known_descriptions: set[bytes] = set()  # that would change nothing
        self._last_ms = 0
        # The frames that give a time of week, their runs, and their times within those.
        self._timed: Ints = np.zeros(0, np.int64)
        self._run = self._run_ms = self._timed

    def start_file(self, named_ns: int | None) -> None:
        self._names.append((self._count, named_ns))

    def feed(self, chunk: bytes, *, is_last: bool = False) -> None:
        data = self._unread + chunk
        found = find_rtcm_frames(data, is_last=is_last)
        start, end, number = found[:3]
        self._unread = data[found.used_bytes :]
        self.damaged_frames += found.damaged
        self.stray_bytes += found.used_bytes - int((end - start).sum())
        counts = np.bincount(number)
        self.counts.update({each: int(counts[each]) for each in np.flatnonzero(counts).tolist()})

        rows = np.flatnonzero(found.has_observations)
        headers = read_headers(data, start[rows], end[rows], number[rows])
        self.malformed += int((~headers["is_possible"]).sum())
        usable = headers["is_possible"] & headers["has_satellites"] & (headers["rank"] > 0)
        rows, headers = rows[usable], headers[usable]
        self.spool.write(b"".join(data[a:b] for a, b in stretches(start[rows], end[rows])))

        others = np.flatnonzero(_READ_MESSAGES[number])
        following = np.searchsorted(rows, others)
        gaps, last_gaps = self._count_gaps(headers), 0
        columns = (
            start[others],
            end[others],
            number[others],
            self._count + following,
            gaps[following],
        )
        for first, last, message, index, gap_count in zip(
            *(c.tolist() for c in columns), strict=True
        ):
            if gap_count != last_gaps:
                self._seen, last_gaps = set(), gap_count
            if (whole := data[first:last]) not in self._seen:
                self._take_other(whole, message, index)
        if gaps[-1] != last_gaps:
            self._seen = set()
        self._parts.append(headers)
        self._count += len(headers)

    def finish(self) -> None:
        """Divide the epochs into runs, and give each what the messages say of its week."""
        self.feed(b"", is_last=True)
        frames = self.frames = np.concatenate(self._parts)
        self._parts.clear()
        is_glonass, of_week_ms = (
            frames["system"] == System.GLONASS,
            frames["time_ms"].astype(np.int64),
        )
        timed = np.flatnonzero(~is_glonass)
        if not len(timed):
            timed = np.flatnonzero(frames["weekday"] != layout.UNKNOWN_WEEKDAY)
            of_week_ms += (
                frames["weekday"].astype(np.int64) * DAY_MS + _PRESENT_LEAP_MS - MOSCOW_MINUS_UTC_MS
            )
        if not len(timed):
            return
        of_week_ms = of_week_ms[timed] % WEEK_MS
        step_ms = _within_half_a_week(np.diff(of_week_ms, prepend=of_week_ms[0]))
        run = np.cumsum(np.abs(step_ms) > _LONGEST_STEP_MS, dtype=np.int64)
        first = np.flatnonzero(np.diff(run, prepend=-1))
        run_ms = np.cumsum(step_ms)
        run_ms += (of_week_ms - run_ms)[first][run]
        self._timed, self._run, self._run_ms = timed, run, run_ms
        for one, last in zip(first.tolist(), [*(first[1:] - 1).tolist(), -1], strict=True):
            named_ns = self._named_ns(timed[one], timed[last])
            self.runs.append(EpochRun(WeekFinder(), int(run_ms[one]), int(run_ms[last]), named_ns))

        places = np.searchsorted(timed, [index for index, _, _ in self._dated]).clip(
            0, len(timed) - 1
        )
        for place, (_, number, whole) in zip(places.tolist(), self._dated, strict=True):
            finder = self.runs[run[place]].finder
            finder.take_date(whole, number)
            finder.advance(int(run_ms[place]))
        # Where a GLONASS message continues another system's epoch, once for each run and minute.
        continued = np.flatnonzero(
            frames["more_follow"][timed] & np.append(is_glonass[1:], False)[timed]
        )
        minute = run[continued] * WEEK_MS + run_ms[continued] // 60_000
        for place in continued[np.diff(minute, prepend=-1) != 0].tolist():
            if not is_glonass[timed[place]]:
                times_ms = frames["time_ms"][timed[place] :][:2].tolist()
                self.runs[run[place]].finder.take_same_epoch(*times_ms)

    def times_ns(self) -> Ints:
        """The GPS time of each frame, once the runs have their weeks."""
        frames, timed = self.frames, self._timed
        weeks = np.array([run.week for run in self.runs], dtype=np.int64)
        time_ns = np.zeros(len(frames), np.int64)
        time_ns[timed] = weeks[self._run] * WEEK_NS + self._run_ms * MILLISECOND_NS
        rows = np.flatnonzero(frames["system"] == System.GLONASS)
        utc_ns = (frames["time_ms"][rows].astype(np.int64) - MOSCOW_MINUS_UTC_MS) * MILLISECOND_NS
        # GLONASS gives a time of day. The day is that of the frame before it or after it.
        beside = np.searchsorted(timed, rows) + np.array([[-1], [0]])
        near_ns = time_ns[timed.take(beside, mode="clip")]
        choices_ns = nearest_with_phase(near_ns, utc_ns, DAY_NS)
        utc_ns = choices_ns[np.abs(choices_ns - near_ns).argmin(axis=0), np.arange(len(rows))]
        time_ns[rows] = utc_ns + leap_ns(utc_ns)
        return time_ns

    def _count_gaps(self, headers: Records) -> Ints:
        """How many long gaps a block has had at each of its frames, and at its end."""
        is_timed, is_gap = headers["system"] != System.GLONASS, np.zeros(len(headers) + 1, bool)
        time_ms = np.append(self._last_ms, headers["time_ms"][is_timed])
        is_gap[:-1][is_timed] = np.abs(_within_half_a_week(np.diff(time_ms))) > _LONGEST_STEP_MS
        self._last_ms = int(time_ms[-1])
        return np.cumsum(is_gap)

    def _named_ns(self, first: int, last: int) -> int | None:
        """From the first of the files with these frames that has a time in its name."""
        own = [time_ns for index, time_ns in self._names if index <= first][-1:]
        own += [time_ns for index, time_ns in self._names if first < index <= last]
        return next(filter(None, own), None)

    def _take_other(self, whole: bytes, number: int, index: int) -> None:
        if number in DATED_MESSAGES:
            self._seen.add(whole)
            self._dated.append((index, number, whole))
            if number in layout.EPHEMERIS_FIELDS:
                self.ephemerides.setdefault(whole, index)
        elif number not in DESCRIPTIONS:
            self._seen.add(whole)
            values = read_fields(whole, layout.ANTENNA_HEIGHT)
            self.antenna_height_m = values["height_m"] if values else 0.0
        elif whole not in self._known_descriptions:
            last = self.descriptions[-1][1] if self.descriptions else EquipmentDescription()
            if (updated := last.updated_by(whole)) != last:
                self.descriptions.append((index, updated))
                self._known_descriptions.clear()
            self._known_descriptions.add(whole)


def stretches(start: Ints, end: Ints) -> list[tuple[int, int]]:
    """These ranges of bytes, joined where one follows another."""
    is_first = start != np.append(-1, end)[:-1]
    return list(zip(start[is_first].tolist(), end[np.roll(is_first, -1)].tolist(), strict=True))


def _within_half_a_week(step_ms: Ints) -> Ints:
    return np.asarray((step_ms.astype(np.int64) + WEEK_MS // 2) % WEEK_MS - WEEK_MS // 2)
