"""Matches a session to its station, and reads eccentric stations from its field book."""

from __future__ import annotations

from dataclasses import replace

from processing.basics.text import Text
from processing.network.coordinates import rise_m
from processing.network.plan.job import Eccentric, Job, SessionAmendment
from processing.network.plan.point_names import PointNames
from processing.rules.check import Check, Rule, requirement
from processing.rules.rounding import whole_mm
from processing.rules.rule_ids import RuleId
from processing.session.checks import eccentric_rise_mm
from processing.session.record import EccentricLevelling, SessionRecord

_PLACED = Rule(
    "", RuleId.SESSION_PLACED, Text("Session belongs to the job", "セッションの対応付け")
)
_UNKNOWN_POINT = Text(
    "Its point is no station of this job, so it is not used. If the name is wrong, give the "
    'right one in job.toml: [[session]] id = "{id}", point = "...".',
    "この作業にない観測点のため使用していません。点名の誤りであれば、「セッション」シート"
    "（job.toml では [[session]]）に、セッション {id} の正しい観測点を記入してください。",
)
_RISES_AGREE = requirement(
    RuleId.ECCENTRIC_RECORDS_AGREE,
    Text("Records of the eccentric rise agree", "偏心要素の記録の一致"),
    Text(
        "Correct the one that is wrong, or leave the table's rises empty to take the field "
        "book's. A session at another spot must be set aside.",
        "誤っている方を訂正してください。偏心の表の往・復を空欄にすると野帳の値を使います。"
        "別の位置で観測したセッションは除外してください。",
    ),
    "mm",
)
_OTHER_RISE = Text(
    "From the mark {mark} up to the station, this field book has {book_m:+.3f} m, but {source} has "
    "{used_m:+.3f} m, which is used.",
    "本点 {mark} から偏心点への高低差が、この野帳では {book_m:+.3f} m、"
    "使用した{source}では {used_m:+.3f} m です。",
)
_SWAPPED = Text("Forward and back seem swapped in one.", "どちらかの往と復が逆のようです。")
_OTHER_DISTANCE = Text(
    "From the mark {mark} to the station, this field book has {book_m:g} m, but {source} has "
    "{used_m:g} m.",
    "本点 {mark} からの偏心距離が、この野帳では {book_m:g} m、{source}では {used_m:g} m です。",
)
_DISTANCES_AGREE = requirement(
    RuleId.ECCENTRIC_RECORDS_AGREE,
    Text("Records of the eccentric distance agree", "偏心距離の記録の一致"),
    Text(
        "Correct the one that is wrong. If the station was moved, correct its azimuth too.",
        "誤っている方を訂正してください。偏心点を移した場合は、方位角も訂正してください。",
    ),
    "m",
)
_TABLE, _BOOK = Text("the eccentrics table", "偏心の表"), Text("an earlier one", "先の野帳")
_SAME_DISTANCE_M = 0.2  # plane coordinates are given to 0.1 m
_PLANNED_TOLERANCE = 0.1  # of the distance, because a planned distance is approximate


class StationMatcher:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.remarks: list[Check] = []
        self._names = PointNames(job.points, job.eccentrics)

    def note_eccentric(self, record: SessionRecord, entry: SessionAmendment) -> None:
        """Use a crew's levelling for the values that the eccentrics table leaves empty."""
        levelling = None if entry.set_aside else record.eccentric
        if levelling is None or not (mark := self._mark(record, entry)):
            return
        name = record.point if self._names.find(record.point) is None else f"{mark}-E"
        eccentric = self.job.eccentric(mark) or Eccentric(name, mark, levelling.distance_m)
        self._compare(eccentric, levelling, f"{record.point} ({record.name})")
        if rise_m(eccentric) is None:
            levelled = replace(
                eccentric,
                distance_m=levelling.distance_m,
                forward_mm=levelling.forward_mm,
                back_mm=levelling.back_mm,
                from_field_book=True,
            )
            others = (each for each in self.job.eccentrics if each.mark != mark)
            self.job = replace(self.job, eccentrics=(*others, levelled))
            self._names = PointNames(self.job.points, self.job.eccentrics)

    def _compare(self, eccentric: Eccentric, levelling: EccentricLevelling, where: str) -> None:
        limits, used_m = self.job.limits, rise_m(eccentric)
        names = {"mark": eccentric.mark, "source": _BOOK if eccentric.from_field_book else _TABLE}
        book_m, planned_m = levelling.distance_m, eccentric.distance_m
        most_m = _SAME_DISTANCE_M
        if used_m is None:
            most_m = max(most_m, round(_PLANNED_TOLERANCE * planned_m, 1))
        check = _DISTANCES_AGREE.under(limits).at_most(round(book_m - planned_m, 2), most_m, where)
        if not check.verdict.acceptable:
            check = check.because(_OTHER_DISTANCE.format(book_m=book_m, used_m=planned_m, **names))
            self.remarks.append(check.as_warning() if used_m is None else check)
        book_mm, most_mm = eccentric_rise_mm(levelling), limits.eccentric_steps[0][1]
        if used_m is not None and (difference_mm := book_mm - whole_mm(used_m)):
            reasons = [_OTHER_RISE.format(book_m=book_mm / 1000, used_m=used_m, **names)]
            if abs(book_mm + whole_mm(used_m)) <= most_mm:
                reasons.append(_SWAPPED)
            check = _RISES_AGREE.under(limits).at_most(difference_mm, most_mm, where)
            self.remarks.append(check.because(Text.join(reasons)))

    def station(self, record: SessionRecord, entry: SessionAmendment) -> str | None:
        if record.eccentric:
            mark = self._mark(record, entry)
            station_id = mark and self.job.station(mark)
        else:
            station_id = self._names.find(entry.point or record.point)
        # A session over a mark that has an eccentric station is not at that station.
        if station_id and self.job.station(self.job.point(station_id).id) == station_id:
            return station_id
        if not entry.set_aside:
            self.warn(record, _UNKNOWN_POINT.format(id=record.id))
        return None

    def warn(self, record: SessionRecord, why: Text) -> None:
        where = f"{record.point} ({record.name})"
        self.remarks.append(_PLACED.unchecked(why, where).as_warning())

    def _mark(self, record: SessionRecord, entry: SessionAmendment) -> str | None:
        assert record.eccentric
        point_id = self._names.find(entry.point or record.eccentric.mark)
        point = self.job.point(point_id) if point_id else None
        return point.id if point and point.kind != "geonet" else None
