"""The facts of the set-ups: antenna heights and types, alone and where several share an error."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from processing.basics.text import NO_TEXT, Text
from processing.formats.antennas.table import igs_name
from processing.gnss.null_antenna import is_null_antenna
from processing.gnss.time import to_jst
from processing.network.adjustment.blunder_models import BlunderModel
from processing.network.plan.job import Job
from processing.network.reliability.height_network import HeightNetwork
from processing.network.reliability.supplied_fact import SuppliedFact, shared_sources, shared_values
from processing.network.results import FactKind, JobSession, MissingGeonet, SuppliedValue
from processing.network.sessions.antenna_list import listed_antenna
from processing.network.sessions.set_ups import SetUpGroups
from processing.rules.rounding import whole_mm
from processing.session.record import STAGES

_HEIGHT = Text("Antenna height at {set_up}", "{set_up} のアンテナ高")
_HEIGHTS_OF_A_DAY = Text(
    "All antenna heights of {day} together", "{day} の全アンテナ高（共通の誤り）"
)
_HEIGHTS_OF_SOME = Text(
    "Antenna heights at {set_ups} together", "{set_ups} のアンテナ高（共通の誤り）"
)
_HEIGHT_WORDS = Text(
    "At {set_up} on {day}, the antenna's bottom was {height_m:.3f} m above the mark (read {way} "
    "as {readings} mm).",
    "{day} の {set_up} のアンテナ高（標識からアンテナ底面まで）は {height_m:.3f} m です"
    "（{way}測定値 {readings} mm）。",
)
_TAPING = Text(
    "All antenna heights of the controllers together", "コントローラの全アンテナ高（共通の誤り）"
)
_TAPING_WORDS = Text(
    "{example} Every tape was read from the mark to the right place on the antenna.",
    "{example}どの据付でも、標識からアンテナの正しい位置まで測っています。",
)
_VERTICAL, _SLANT = Text("vertically", "鉛直の"), Text("slant", "斜めの")
SET_UP_AGAIN = Text(
    "Set up at {point} once more, on another day. One crew is enough, because GEONET's data gives "
    "that set-up its own height.",
    "{point} で日を変えてもう一度観測してください。電子基準点のデータで高さを比べるため、"
    "1班で足ります。",
)
_IMPORT_GEONET = Text(
    "Import GEONET's files of {files}. Then the set-ups at {point} check each other.",
    "電子基準点のデータ（{files}）を取り込むと、{point} の据付どうしを比べて点検できます。",
)

_SLANT_TITLE = Text("Antenna size for slant readings", "斜め測定のアンテナ寸法（共通の誤り）")
_SLANT_WORDS = Text(
    "At {set_ups}, the tape was read to a rim of radius {radius_mm:g} mm, {offset_mm:g} mm above "
    "the antenna's bottom.",
    "{set_ups} で測ったアンテナの縁は、半径 {radius_mm:g} mm、底面から {offset_mm:g} mm 上です。",
)
_TAPE_VERTICALLY = Text(
    "Tape one more set-up at each point vertically, to the antenna's bottom.",
    "各点で、アンテナ底面まで鉛直に測った据付を1回加えてください。",
)

_TYPE = Text("Antenna type at {set_up}", "{set_up} のアンテナ機種")
_TYPE_EVERYWHERE = Text(
    "Antenna type {name} at all its set-ups", "アンテナ機種 {name}（共通の誤り）"
)
_TYPE_AT_POINT = Text(
    "Antenna type {name} at {point}", "{point} のアンテナ機種 {name}（共通の誤り）"
)
_TYPE_WORDS = Text(
    "The label of the antenna at {set_ups} says {name}.",
    "{set_ups} で使ったアンテナの銘板の機種は {name} です。",
)
_NULL_TYPE_WORDS = Text(
    "The receiver at {set_ups} corrects its data itself ({name}). That option is on in the "
    "receiver, and the antenna that is set there is the one on the antenna's label.",
    "{set_ups} の受信機は、自らアンテナ補正を行っています（{name}）。受信機でその設定が有効で、"
    "受信機に設定したアンテナの機種は銘板のとおりです。",
)
_TYPE_IT = Text(
    "Enter the type from the antenna's label in the set-ups table, and import again.",
    "据付の表に、アンテナの銘板の機種を記入して、取り込み直してください。",
)

_TAPES = Text("Tape readings", "アンテナ高の測定値")
_HEADER = Text("RINEX header", "RINEXヘッダ")
_FIELD_BOOK, _TYPED = Text("Field book", "野帳"), Text("Typed at the office", "事務所での記入")
_LIST = Text("Antenna list", "アンテナ一覧")
_RECEIVER = Text("The receiver's setting", "受信機の設定")


@dataclass(frozen=True)
class _SetUp:
    """The sessions between which the antenna was not set up again."""

    sessions: tuple[JobSession, ...]
    name: str  # no other set-up has it
    null_antenna: str  # the name in its data, if the receiver has applied a calibration itself

    @property
    def first(self) -> JobSession:
        return self.sessions[0]

    @cached_property
    def day(self) -> str:
        return to_jst(self.first.record.start_ns).date().isoformat()

    @cached_property
    def antenna(self) -> str:
        entered = " ".join(igs_name(self.first.record.equipment.antenna).split())
        if self.null_antenna and entered and not is_null_antenna(entered):
            return f"{self.null_antenna} {entered}"
        return self.null_antenna or entered


def set_up_facts(
    job: Job,
    sessions: Sequence[JobSession],
    groups: SetUpGroups,
    network: HeightNetwork,
    missing: Sequence[MissingGeonet],
    antennas: Mapping[str, str],
) -> list[SuppliedFact]:
    """`antennas` are the names that the solver used, by session."""
    set_ups = _set_ups(sessions, groups, antennas)
    taped = [each for each in set_ups if each.first.source != "geonet"]
    advice = {
        station: _how_to_check(station, members, missing)
        for station, members in _grouped(taped, lambda each: each.first.record.point).items()
    }
    heights = {s.name: _antenna_height(job, s, advice[s.first.record.point]) for s in taped}
    together = []
    for day, of_day in _grouped(taped, lambda each: each.day).items():
        for indices in network.combinations([_model([each]) for each in of_day]):
            members = [of_day[index] for index in indices]
            facts = [heights[each.name] for each in members]
            words = _HEIGHTS_OF_A_DAY if len(members) == len(of_day) else _HEIGHTS_OF_SOME
            title = words.format(day=day, set_ups=_names(members))
            together.append(
                _shared(
                    "antenna_height", title, shared_sources(facts), members, shared_values(facts)
                )
            )
    together += _taping_facts(taped, heights)
    return [*heights.values(), *together, *_slant_facts(job, taped), *_type_facts(job, set_ups)]


def _set_ups(
    sessions: Sequence[JobSession], groups: SetUpGroups, antennas: Mapping[str, str]
) -> list[_SetUp]:
    together: dict[str, list[JobSession]] = {}
    for session in sorted(sessions, key=lambda each: (each.record.start_ns, each.record.point)):
        together.setdefault(groups.of(session.record.id), []).append(session)
    set_ups, seen = [], Counter[str]()
    for members in together.values():
        seen[name := members[0].name] += 1
        name = name if seen[name] == 1 else f"{name} {seen[name]}"
        used = (antennas[each.record.id] for each in members)
        null_antenna = next((each.split()[0] for each in used if is_null_antenna(each)), "")
        set_ups.append(_SetUp(tuple(members), name, null_antenna))
    return set_ups


def _antenna_height(job: Job, set_up: _SetUp, second_source: Text) -> SuppliedFact:
    """A header is no second source: the crew copies it from the same reading of the tape."""
    record, slant = set_up.first.record, set_up.first.record.slant
    if slant:
        readings_mm = [*(slant.before_mm or ()), *(slant.after_mm or ())]
    else:
        pairs = filter(None, map(record.tape, STAGES))
        readings_mm = [mm for pair in pairs for mm in (pair.first_mm, pair.second_mm)]
    words = _HEIGHT_WORDS.format(
        set_up=set_up.name,
        day=set_up.day,
        height_m=(record.antenna_height_mm or 0) / 1000,
        way=_SLANT if slant else _VERTICAL,
        readings=", ".join(map(str, readings_mm)),
    )
    heights_mm = (each.record.antenna_height_mm for each in set_up.sessions)
    value = SuppliedValue(
        f"antenna_height:{_key_part(set_up.name)}",
        " ".join(map(str, (set_up.day, *heights_mm, *readings_mm))),
        words,
        second_source,
    )
    sources = (_TAPES, _HEADER) if _header_has_height(job, set_up) else (_TAPES,)
    title = _HEIGHT.format(set_up=set_up.name)
    return SuppliedFact("antenna_height", title, sources, _model([set_up]), values=(value,))


def _taping_facts(
    set_ups: Sequence[_SetUp], heights: Mapping[str, SuppliedFact]
) -> list[SuppliedFact]:
    """One error in every field book, on all days. Reading back one set-up would show it."""
    logged = [each for each in set_ups if not each.first.headers]
    if len({each.day for each in logged}) < 2:  # then the day's own fact covers them
        return []
    (example,) = heights[logged[0].name].values
    words = _TAPING_WORDS.format(example=example.text)
    value = SuppliedValue("taping", example.value, words, NO_TEXT)
    return [_shared("antenna_height", _TAPING, (_TAPES,), logged, (value,))]


def _how_to_check(
    station: str, set_ups: Sequence[_SetUp], missing: Sequence[MissingGeonet]
) -> Text:
    lacking = [each for each in missing if each.point == station]
    if lacking and len({each.day for each in set_ups}) > 1:
        files = dict.fromkeys(f"{each.station} {to_jst(each.start_ns).date()}" for each in lacking)
        return _IMPORT_GEONET.format(files=", ".join(files), point=station)
    return SET_UP_AGAIN.format(point=station)


def _slant_facts(job: Job, set_ups: Sequence[_SetUp]) -> list[SuppliedFact]:
    """One radius and offset serve many set-ups, so comparing those cannot show an error in them."""
    unchecked = [s for s in set_ups if s.first.record.slant and not _header_has_height(job, s)]

    def size_of(set_up: _SetUp) -> str:
        slant = set_up.first.record.slant
        return f"{slant.radius_mm:g}:{slant.offset_mm:g}" if slant else ""

    facts = []
    for size, members in _grouped(unchecked, size_of).items():
        slant, names = members[0].first.record.slant, _names(members)
        assert slant
        words = _SLANT_WORDS.format(
            set_ups=names, radius_mm=slant.radius_mm, offset_mm=slant.offset_mm
        )
        value = SuppliedValue(f"antenna_size:{size}", names, words, _TAPE_VERTICALLY)
        facts.append(_shared("antenna_size", _SLANT_TITLE, (_TYPED,), members, (value,)))
    if len(facts) > 1:
        facts.append(
            _shared("antenna_size", _SLANT_TITLE, (_TYPED,), unchecked, shared_values(facts))
        )
    return facts


def _type_facts(job: Job, set_ups: Sequence[_SetUp]) -> list[SuppliedFact]:
    """A wrong type acts like a wrong antenna height. A GEONET station's own file counts as true."""
    facts, single = [], []
    for set_up in set_ups:
        entered, in_header = _type_entries(job, set_up), _header_has_type(set_up)
        has_two_sources = in_header and (entered or set_up.first.source == "geonet")
        if set_up.null_antenna or not has_two_sources:
            single.append(set_up)
        elif set_up.first.source != "geonet":
            title = _TYPE.format(set_up=set_up.name)
            facts.append(SuppliedFact("antenna_type", title, (*entered, _HEADER), allowed_m=0.0))

    for name, members in _grouped(single, lambda each: each.antenna).items():
        is_null = bool(members[0].null_antenna)
        can_type = not is_null and all(_header_has_type(each) for each in members)
        value = SuppliedValue(
            f"antenna_type:{_key_part(name)}",
            _names(members),
            (_NULL_TYPE_WORDS if is_null else _TYPE_WORDS).format(
                set_ups=_names(members), name=name
            ),
            _TYPE_IT if can_type else NO_TEXT,
        )
        own = [
            _shared(
                "antenna_type",
                _TYPE.format(set_up=each.name),
                (_RECEIVER,) if is_null else _type_entries(job, each) or (_HEADER,),
                [each],
                (value,),
            )
            for each in members
        ]
        facts += own
        # One antenna may stand at a point every time, and then its set-ups do not check its type.
        groups = {_TYPE_EVERYWHERE.format(name=name): members}
        for point, at_point in _grouped(members, lambda each: each.first.record.point).items():
            if len(at_point) < len(members):
                groups[_TYPE_AT_POINT.format(name=name, point=point)] = at_point
        sources = shared_sources(own)
        for title, group in groups.items():
            if len(group) > 1:
                facts.append(_shared("antenna_type", title, sources, group, (value,)))
    return facts


def _type_entries(job: Job, set_up: _SetUp) -> tuple[Text, ...]:
    """Where people entered the type. A crew picks it from the list, so these are one source."""
    record, entries = set_up.first.record, []
    if set_up.first.source == "bundle":
        entries.append(_FIELD_BOOK)
    if record.antenna_typed:
        entries.append(_TYPED)
    listed = listed_antenna(job.antenna_list, record.equipment.antenna_serial)
    if listed and igs_name(listed.type) == igs_name(record.equipment.antenna):
        entries.append(_LIST)
    return tuple(entries)


def _header_has_type(set_up: _SetUp) -> bool:
    return all(
        {igs_name(header.antenna) for header in each.headers}
        == {igs_name(each.record.equipment.antenna)}
        for each in set_up.sessions
    )


def _header_has_height(job: Job, set_up: _SetUp) -> bool:
    taped_mm = set_up.first.record.antenna_height_mm or math.inf
    heights_m = [h.antenna_height_m for h in set_up.first.headers if h.antenna_height_m > 0]
    return any(abs(whole_mm(m) - taped_mm) <= job.limits.tape_means_mm for m in heights_m)


def _shared(
    kind: FactKind,
    title: Text,
    sources: tuple[Text, ...],
    set_ups: Collection[_SetUp],
    values: tuple[SuppliedValue, ...],
) -> SuppliedFact:
    return SuppliedFact(kind, title, sources, _model(set_ups), values=values)


def _model(set_ups: Collection[_SetUp]) -> BlunderModel:
    ids = tuple(session.record.id for each in set_ups for session in each.sessions)
    return BlunderModel("antenna_height", _names(set_ups), sessions=ids)


def _grouped(set_ups: Iterable[_SetUp], key: Callable[[_SetUp], str]) -> dict[str, list[_SetUp]]:
    groups: dict[str, list[_SetUp]] = {}
    for set_up in set_ups:
        groups.setdefault(key(set_up), []).append(set_up)
    return groups


def _names(set_ups: Iterable[_SetUp]) -> str:
    return ", ".join(each.name for each in set_ups)


def _key_part(name: str) -> str:
    """A key is typed on a command line, so it has no spaces or brackets: N1:091A."""
    return ":".join(name.replace("(", " ").replace(")", " ").split())
