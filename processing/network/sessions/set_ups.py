"""Groups sessions by set-up, and checks that tapes and file headers give the same height."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

from processing.basics.text import NO_TEXT, Text
from processing.formats.antennas.table import igs_name
from processing.gnss.observations import Station
from processing.gnss.time import SECOND_NS
from processing.gnss.zones import zone_of
from processing.network.plan.job import Job
from processing.network.results import JobBaseline, JobSession
from processing.rules.check import Check, Rule
from processing.rules.limits import Limits
from processing.rules.rounding import whole_mm
from processing.rules.rule_ids import RuleId
from processing.session.record import CHANGEOVER_NS, SessionRecord

_NO_TIME_TO_SET_UP_NS = 120 * SECOND_NS
_SHORT_PAUSE_NS = 600 * SECOND_NS  # enough to set up again, but not at the very same height

OWN_SET_UP = Rule(
    "",
    RuleId.OWN_SET_UP,
    Text("Check has a set-up of its own", "点検のための据え直し"),
    Text(
        "An error of tape or centring is in both alike, so this checks neither. Set up again, and "
        "observe another session.",
        "アンテナ高や致心の誤りが両方に同じように入るため、点検になりません。"
        "据え直して別のセッションを観測してください。",
    ),
)
_ONE_SET_UP = Text(
    "{first} and {second} are one set-up: one file, or no time between them to set up again.",
    "{first} と {second} は同じ据付です（同じファイルであるか、据え直す時間がありません）。",
)
_ONE_HEIGHT = Rule(
    "",
    RuleId.SET_UP_HEIGHT,
    Text("One set-up has one antenna height", "同じ据付のアンテナ高の較差"),
    Text(
        "Correct the tape that is wrong, or set its session aside.",
        "誤っているアンテナ高を訂正するか、そのセッションを除外してください。",
    ),
    "mm",
)
_HEADER_HEIGHT = Rule(
    "",
    RuleId.HEADER_HEIGHT,
    Text("Antenna height against the RINEX header", "アンテナ高とRINEXヘッダの較差"),
    unit="mm",
)
_TAPES_DIFFER = Text(
    "The tapes give {taped_m:.3f} m, which is used, but the header says {header_m:.3f} m. Compare "
    "both with the field notes, and import the session again with the right tapes or the corrected "
    "file. If the header is what is wrong, say so in an exception.",
    "使用した測定値は {taped_m:.3f} m ですが、ヘッダは {header_m:.3f} m です。野帳と照合し、"
    "正しい測定値か訂正したファイルで取り込み直してください。"
    "ヘッダの方が誤りであれば、その理由を特例に記してください。",
)
_GEONET_RAISED = Text(
    "The header's antenna height of {header_m:.3f} m is used, but GEONET's is 0, since the "
    "published point is the antenna's bottom. Import the files as GSI gives them out; they take "
    "the place of these.",
    "ヘッダのアンテナ高 {header_m:.3f} m を使用していますが、電子基準点の成果は"
    "アンテナ底面のもので、アンテナ高は 0 です。"
    "国土地理院が提供するままのファイルを取り込むと、置き換わります。",
)
_HEADER_TYPE = Rule(
    "",
    RuleId.HEADER_ANTENNA,
    Text("Antenna against the RINEX header", "アンテナ機種とRINEXヘッダの一致"),
)
_OTHER_TYPE = Text(
    "The antenna is taken as {used}, but the header says {stated}. The wrong one moves the height "
    "by centimetres: look at the antenna's label.",
    "アンテナを {used} として計算していますが、ヘッダは {stated} です。"
    "機種を誤ると標高が数 cm 変わるため、アンテナの銘板を確認してください。",
)
_NO_TYPE = re.compile(r"^$|^NONE |UNKNOWN|NULL")
_HORIZONTAL_OFFSET = Text(
    "The header puts the antenna {aside_m:.3f} m aside of the mark. A taped set-up, and GEONET's, "
    "is centred; an offset belongs in the eccentrics table.",
    "ヘッダではアンテナが標識から水平に {aside_m:.3f} m 離れています。"
    "偏心して観測した場合は、偏心の表に記入してください。",
)


class SetUpGroups:
    """Sessions with no new set-up between them form a group, named by the first session's id."""

    def __init__(self, sessions: Mapping[str, JobSession], limits: Limits) -> None:
        self._sessions, self._limits = sessions, limits
        self._first = {name: name for name in sessions}
        self._joined: list[tuple[JobSession, JobSession]] = []
        in_field = (s for s in sessions.values() if s.source != "geonet" and not s.set_aside)
        in_order = sorted(in_field, key=lambda each: (each.place, each.record.start_ns))
        for earlier, later in pairwise(in_order):
            if earlier.place == later.place and self._share_set_up(earlier, later):
                self._first[later.record.id] = self._first[earlier.record.id]
                self._joined.append((earlier, later))

    def of(self, session_id: str) -> str:
        return self._first[session_id]

    def shared(self, one: JobBaseline, other: JobBaseline) -> Text:
        """Return why two observations of a baseline are not independent, or NO_TEXT."""
        for first in (one.start_session, one.end_session):
            for second in (other.start_session, other.end_session):
                if self.of(first) == self.of(second) and self._sessions[first].source != "geonet":
                    names = (self._sessions[each].name for each in (first, second))
                    return _ONE_SET_UP.format(first=next(names), second=next(names))
        return NO_TEXT

    def check_heights(self) -> Iterator[Check]:
        for earlier, later in self._joined:
            if (
                abs(apart_mm := _height_change_mm(earlier.record, later.record))
                > self._limits.tape_means_mm
            ):
                check = _ONE_HEIGHT.at_most(apart_mm, self._limits.tape_means_mm, later.name)
                yield check.because(_ONE_SET_UP.format(first=earlier.name, second=later.name))

    def _share_set_up(self, earlier: JobSession, later: JobSession) -> bool:
        is_logged = earlier.source == later.source == "bundle"
        is_at_once = -_pause_ns(earlier.record, later.record) >= CHANGEOVER_NS
        if is_logged and is_at_once and earlier.record.device != later.record.device:
            return False  # two antennas, of which one has the wrong point
        one_file = bool({*earlier.file_sums} & {*later.file_sums})
        # One receiver file may cover several days, although the tripod was removed at night.
        is_soon = _pause_ns(earlier.record, later.record) < self._limits.session_s * SECOND_NS
        return (one_file and is_soon) or is_same_set_up(earlier.record, later.record, self._limits)


def is_same_set_up(earlier: SessionRecord, later: SessionRecord, limits: Limits) -> bool:
    """Whether the time between two sessions at one point is too short for a new set-up."""
    is_same_height = abs(_height_change_mm(earlier, later)) <= limits.tape_means_mm
    return _pause_ns(earlier, later) < (
        _SHORT_PAUSE_NS if is_same_height else _NO_TIME_TO_SET_UP_NS
    )


def check_headers(job: Job, sessions: Iterable[JobSession], limits: Limits) -> Iterator[Check]:
    for session in sessions:
        checks = (
            c for header in session.headers for c in check_header(job, session, header, limits)
        )
        yield from dict.fromkeys(checks)


def check_header(job: Job, session: JobSession, header: Station, limits: Limits) -> list[Check]:
    """Return only the checks that do not pass."""
    checks = _check_height(job, session, header, limits), _check_type(session, header)
    return [check for check in checks if check]


def _check_type(session: JobSession, header: Station) -> Check | None:
    """Entering the antenna type is the way to correct a header, so this only warns."""
    stated, used = (igs_name(each) for each in (header.antenna, session.record.equipment.antenna))
    if stated == used or not used or _NO_TYPE.search(stated):
        return None
    why = _OTHER_TYPE.format(stated=" ".join(stated.split()), used=" ".join(used.split()))
    return _HEADER_TYPE.holds(False, session.name).because(why).as_warning()


def _check_height(job: Job, session: JobSession, header: Station, limits: Limits) -> Check | None:
    """A header height of 0 means "not given" for a tripod, and is correct for GEONET."""
    is_geonet, taped_mm = session.source == "geonet", session.record.antenna_height_mm
    if not is_geonet and taped_mm is None:
        return None
    header_m = header.antenna_height_m if abs(header.antenna_height_m) > 0 else 0.0  # or NaN
    aside_m = header.antenna_aside_m
    limit_mm = 0 if is_geonet else limits.tape_means_mm
    if header_m and abs(apart_mm := whole_mm(header_m) - (taped_mm or 0)) > limit_mm:
        words = _GEONET_RAISED if is_geonet else _TAPES_DIFFER
        why = words.format(header_m=header_m, taped_m=(taped_mm or 0) / 1000)
    elif aside_m > 0 and (apart_mm := whole_mm(aside_m)) > limit_mm:
        why = _HORIZONTAL_OFFSET.format(aside_m=aside_m)
    else:
        return None
    check = _HEADER_HEIGHT.at_most(apart_mm, limit_mm, session.name).because(why)
    point = job.point(session.record.point)
    # Other countries' stations are published at a mark below the antenna.
    is_foreign = is_geonet and zone_of(point.latitude_deg, point.longitude_deg) is None
    return check.as_warning() if is_foreign else check


def _pause_ns(earlier: SessionRecord, later: SessionRecord) -> int:
    return later.start_ns - (earlier.end_ns or earlier.start_ns)


def _height_change_mm(earlier: SessionRecord, later: SessionRecord) -> int:
    first_mm, second_mm = earlier.antenna_height_mm, later.antenna_height_mm
    return 0 if first_mm is None or second_mm is None else second_mm - first_mm
