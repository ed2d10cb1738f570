"""Checks antennas against the company's list. A wrong type changes a height by centimetres."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from processing.basics.text import Text
from processing.formats.antennas.table import igs_name
from processing.network.plan.job import Job, ListedAntenna
from processing.network.plan.point_names import id_key
from processing.network.results import JobSession
from processing.rules.check import Check, Rule
from processing.rules.rule_ids import RuleId
from processing.session.record import Equipment

_AS_LISTED = Rule("", RuleId.ANTENNA_LISTED, Text("Antenna as listed", "アンテナ一覧との一致"))
_OTHER_TYPE = Text(
    "Antenna no. {serial} is listed as {listed}, not {entered}. Correct whichever is wrong.",
    "アンテナ番号 {serial} の機種は、一覧では {listed}、記録では {entered} です。"
    "誤っている方を訂正してください。",
)
_NOT_LISTED = Text(
    "The job's list has no antenna no. {serial!r}, so nothing confirms its type, {entered}.",
    "アンテナ番号「{serial}」は一覧にないため、機種（{entered}）を確認できません。",
)


def listed_antenna(antennas: Iterable[ListedAntenna], serial: str) -> ListedAntenna | None:
    return next((each for each in antennas if id_key(each.serial) == id_key(serial)), None)


def check_listed_antenna(job: Job, equipment: Equipment, where: str = "") -> Check:
    """An antenna that is not listed may be rented, so it gives only a warning."""
    listed = listed_antenna(job.antenna_list, equipment.antenna_serial)
    words = {"serial": equipment.antenna_serial, "entered": " ".join(equipment.antenna.split())}
    if listed is None:
        return _AS_LISTED.unchecked(_NOT_LISTED.format(**words), where).as_warning()
    agrees = igs_name(listed.type) == igs_name(equipment.antenna)
    why = _OTHER_TYPE.format(listed=" ".join(listed.type.split()), **words)
    return _AS_LISTED.holds(agrees, where).because(why)


def check_listed_antennas(job: Job, sessions: Sequence[JobSession]) -> Iterator[Check]:
    for session in sessions if job.antenna_list else ():
        if session.source != "geonet" and not session.set_aside:
            yield check_listed_antenna(job, session.record.equipment, session.name)
