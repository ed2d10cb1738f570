"""Compares the antenna tables in use with each other, for the antennas that the job uses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from firmware_app.office.tables.job_folder import JobFolder
from firmware_app.office.tables.reference_choice import InputState, ReferenceFile
from firmware_app.office.tables.reference_versions import AntennaKey, serial_key
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.antennas.parsing import Centres
from processing.formats.antennas.table import igs_name
from processing.network.results import JobSession
from processing.rules.check import Check, Rule
from processing.rules.rule_ids import RuleId

_SAME_MM = 3  # two calibrations of one antenna type differ by less
_ELEVATIONS_DEG, _AZIMUTHS_DEG = range(15, 91, 5), range(0, 360, 30)

_TITLE = Text("Antenna tables agree", "アンテナ位相特性表の一致")
_AGREE = Rule(
    "",
    RuleId.ANTENNA_TABLES_AGREE,
    _TITLE,
    Text(
        "Set the wrong table aside. If both are needed, name both as antennas in the settings, "
        "the right one first.",
        "誤っている表を除外してください。両方が必要な場合は、作業の設定（アンテナ位相特性表）に、"
        "正しい方を先にして両方を記入してください。",
    ),
    "mm",
)
_IN_STATED_ORDER = Rule("", RuleId.ANTENNA_TABLE_ORDER, _TITLE, unit="mm")
_DIFFER = Text(
    "{used} and {other} have different values for this antenna. Those of {used} are used.",
    "{used} と {other} で、このアンテナの値が異なります。{used} の値を使っています。",
)


def check_antenna_tables(folder: JobFolder, sessions: Iterable[JobSession]) -> Iterator[Check]:
    tables = [
        each
        for each in folder.references
        if each.state is InputState.IN_USE and not each.is_parameters
    ]
    if len(tables) < 2:
        return
    antennas = {(each.type, each.serial) for each in folder.job.antenna_list}
    for equipment in (each.record.equipment for each in sessions if not each.set_aside):
        antennas.add((equipment.antenna, equipment.antenna_serial))
    for key in sorted(filter(None, {_entry_used(tables, *antenna) for antenna in antennas})):
        used, *others = (table for table in tables if key in table.version.antennas)
        for other in others:
            with suppress(HyokoError):  # the baselines report a damaged entry that is used
                centres = (table.version.antennas[key]() for table in (used, other))
                if (difference_mm := _difference_mm(*centres)) > _SAME_MM:
                    rule = _IN_STATED_ORDER if used.is_named and other.is_named else _AGREE
                    check = rule.at_most(difference_mm, _SAME_MM, " ".join(" ".join(key).split()))
                    why = _DIFFER.format(used=used.title, other=other.title)
                    yield check.because(why).as_warning()


def _entry_used(tables: list[ReferenceFile], name: str, serial: str) -> AntennaKey | None:
    """In the order of `AntennaTable.find`: the unit before its type, the radome before NONE."""
    names = igs_name(name), igs_name(f"{igs_name(name)[:-4]} NONE")
    keys = ((each, unit) for each in names for unit in (serial_key(serial), ""))
    return next((key for key in keys if any(key in t.version.antennas for t in tables)), None)


def _difference_mm(one: Centres, other: Centres) -> int:
    """How much the two corrections differ across the sky. A constant part moves no position."""
    azimuth_rad, elevation_rad = np.radians(np.meshgrid(_AZIMUTHS_DEG, _ELEVATIONS_DEG))
    sky = azimuth_rad.ravel(), elevation_rad.ravel()
    return max(
        round(1000 * np.ptp(one[c].range_correction_m(*sky) - other[c].range_correction_m(*sky)))
        for c in one.keys() & other.keys()
    )
