"""The facts of where the antennas stood: the eccentric elements, and mark or eccentric station."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence

from processing.basics.text import Text
from processing.network.adjustment.blunder_models import BlunderModel
from processing.network.coordinates import rise_m
from processing.network.plan.job import Eccentric, Job
from processing.network.reliability.supplied_fact import SuppliedFact
from processing.network.results import JobSession, SuppliedValue
from processing.network.sessions.observed_positions import ObservedPosition
from processing.network.sessions.position_check import distance_from_plan_m
from processing.session.checks import eccentric_rise_mm

_RISE = Text("Eccentric rise of {station}", "{station} の偏心要素（高低差）")
_DISTANCE = Text("Eccentric distance of {station}", "{station} の偏心距離")
_AZIMUTH = Text("Azimuth of {station}", "{station} の方位角")
_RISE_WORDS = Text(
    "The eccentric station {station} is {size_m:.3f} m {way} than the mark {mark} (forward "
    "{forward:+d} mm, back {back:+d} mm).",
    "偏心点 {station} は本点 {mark} より {size_m:.3f} m {way}位置です"
    "（往 {forward:+d} mm、復 {back:+d} mm）。",
)
_HIGHER, _LOWER = Text("higher", "高い"), Text("lower", "低い")
_TYPE_THE_RISE = Text(
    "Enter forward and back from the levelling notes in the eccentrics table.",
    "偏心の表に、水準測量の手簿から往と復を記入してください。",
)
_LEVEL_AGAIN = Text(
    "Have a crew level it again, and enter that in its field book.",
    "現場でもう一度測定し、野帳に記入してください。",
)
_ECCENTRICS_TABLE = Text("Eccentrics table", "偏心の表")
_BOOK = Text("Field book of {session}", "{session} の野帳")


_PLACE = Text("Place of the antenna at {place}", "{place} のアンテナを据えた位置")
_OVER_THE_MARK = Text("over the mark {mark} itself", "本点 {mark} の真上")
_AT_THE_STATION = Text("at the eccentric station {place}", "偏心点 {place}")
_PLACE_WORDS = Text(
    "The antenna stood {where}, although it was {off_m:.0f} m from where the tables have that.",
    "表の位置から {off_m:.0f} m 離れていますが、アンテナを据えたのは{where} です。",
)
_CORRECT_POSITION = Text(
    "If the tables' position is only rough, correct it from the 点の記.",
    "表の位置が概略であれば、点の記を見て経緯度を訂正してください。",
)
_SESSIONS = Text("The sessions' records", "セッションの記録")


def eccentric_facts(
    job: Job, sessions: Sequence[JobSession], stations: Collection[str]
) -> Iterator[SuppliedFact]:
    used = {each.place for each in sessions if not each.set_aside}
    for eccentric in (each for each in job.all_eccentrics if each.station in used):
        if job.station(eccentric.mark) in stations and (rise := rise_m(eccentric)) is not None:
            rise_fact = _eccentric_rise(job, eccentric, rise, sessions)
            yield rise_fact
            # The other two elements place the mark, and have no part in its height.
            names = {"station": eccentric.station}
            yield SuppliedFact("eccentric_distance", _DISTANCE.format(**names), rise_fact.sources)
            if eccentric.azimuth_deg is not None:
                books = [
                    _BOOK.format(session=each.name)
                    for each in sessions
                    if each.place == eccentric.station and _has_azimuth(each)
                ]
                sources = tuple(books) or (_ECCENTRICS_TABLE,)
                yield SuppliedFact("eccentric_azimuth", _AZIMUTH.format(**names), sources)


def place_facts(
    job: Job,
    sessions: Sequence[JobSession],
    stations: Collection[str],
    positions: Mapping[str, ObservedPosition],
) -> Iterator[SuppliedFact]:
    """One for each place that is far from the plan. All its set-ups may have missed the mark."""
    located = (each for each in sessions if each.source != "geonet" and each.record.id in positions)
    for place, session in {each.place: each for each in located}.items():
        off_m = distance_from_plan_m(job, place, positions[session.record.id].xyz_m)
        if off_m is None or session.record.point not in stations:
            continue
        mark = job.point(place).id
        where = (_OVER_THE_MARK if place == mark else _AT_THE_STATION).format(
            mark=mark, place=place
        )
        words = _PLACE_WORDS.format(where=where, off_m=off_m)
        names = " ".join(each.record.name for each in sessions if each.place == place)
        value = SuppliedValue(f"place:{place}", names, words, _CORRECT_POSITION)
        model, moves = _error_of_place(job, place, sessions)
        title = _PLACE.format(place=place)
        yield SuppliedFact("set_up_place", title, (_SESSIONS,), model, values=(value,), moves=moves)


def _has_azimuth(session: JobSession) -> bool:
    position = session.record.mark_position
    return position is not None and position.azimuth_deg is not None


def _error_of_place(
    job: Job, place: str, sessions: Sequence[JobSession]
) -> tuple[BlunderModel | None, tuple[str, ...]]:
    """How a wrong height of this place acts: its model, or else the new point that it moves."""
    mark = job.point(place)
    at_mark = [s for s in sessions if s.record.point == job.station(mark.id) and not s.set_aside]
    if any(each.place != place for each in at_mark):  # then the mark's other places check it
        ids = tuple(each.record.id for each in at_mark if each.place == place)
        return BlunderModel("antenna_height", place, sessions=ids), ()
    if mark.kind == "new":
        return None, (mark.id,)
    return BlunderModel("known_height", mark.id, stations=(place,)), ()


def _eccentric_rise(
    job: Job, eccentric: Eccentric, rise: float, sessions: Sequence[JobSession]
) -> SuppliedFact:
    """Forward and back are one source, because they also agree when they are swapped."""
    station, mark, same_mm = eccentric.station, eccentric.mark, job.limits.eccentric_steps[0][1]
    books: dict[object, Text] = {}
    agree = True
    for session in sessions:
        record = session.record
        if session.place == station and record.eccentric and not session.set_aside:
            # The next crew may copy the values, on any controller, so equal ones count once.
            readings = record.eccentric.forward_mm, record.eccentric.back_mm
            books.setdefault(readings, _BOOK.format(session=session.name))
            agree &= abs(eccentric_rise_mm(record.eccentric) - round(1000 * rise)) <= same_mm
    sources = (
        (*books.values(),) if eccentric.from_field_book else (_ECCENTRICS_TABLE, *books.values())
    )
    words = _RISE_WORDS.format(
        station=station,
        mark=mark,
        size_m=abs(rise),
        way=_LOWER if rise < 0 else _HIGHER,
        forward=eccentric.forward_mm,
        back=eccentric.back_mm,
    )
    value = SuppliedValue(
        f"rise:{station}",
        f"{mark} {eccentric.forward_mm} {eccentric.back_mm}",
        words,
        _TYPE_THE_RISE if eccentric.from_field_book else _LEVEL_AGAIN,
    )
    model, moves = _error_of_place(job, station, sessions)
    return SuppliedFact(
        "eccentric_rise",
        _RISE.format(station=station),
        sources,
        model,
        same_mm / 1000 if agree and len(sources) > 1 else math.inf,
        (value,),
        moves=moves,
    )
