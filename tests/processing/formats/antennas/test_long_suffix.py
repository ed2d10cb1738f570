"""An antenna name whose suffix is longer than a radome's code, such as Drogger's."""

from dataclasses import replace

import pytest

from drivers.simulator.antenna import ANTENNA, antex
from drivers.simulator.generate import generate
from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from processing.basics.errors import HyokoError
from processing.formats.antennas.table import igs_name, load_antenna_table
from processing.formats.load import load_observations
from processing.formats.rinex.writer import observations_to_rinex

NAME = "HX-CSX601A PHSCNT"


def table_with(folder, name):
    (folder / "table.atx").write_text(antex().replace(ANTENNA, f"{name:20}"))
    return load_antenna_table(folder / "table.atx")


@pytest.mark.parametrize(
    "typed", [NAME, "hx-csx601a　ＰＨＳＣＮＴ", "HX-CSX601A    PHSCNT", "HX-CSX601A      PHSCNT"]
)
def test_it_is_found_whole_and_never_falls_back_to_none(tmp_path, typed):
    assert igs_name(typed) == igs_name(igs_name(typed)) == NAME
    for listed in (NAME, "HX-CSX601A    PHSCNT", "HX-CSX601A      PHSCNT"):
        found = table_with(tmp_path, listed).find(typed)
        assert (found.name, found.notes) == (NAME, ())
    with pytest.raises(HyokoError, match="is not in"):
        table_with(tmp_path, "HX-CSX601A      NONE").find(typed)


@pytest.mark.parametrize("written", [NAME, "HX-CSX601A    PHSCNT", "HX-CSX601A      PHSCNT"])
def test_a_rinex_header_keeps_all_of_it(tmp_path, written):
    data = generate(Scenario(), replace(DEFAULT_SITE, with_glonass=False), 0)
    text = observations_to_rinex(data, program="test")
    (tmp_path / "rinex").write_bytes(
        text.replace(f"{ANTENNA:22}".encode(), f"{written:22}".encode())
    )
    assert igs_name(load_observations([tmp_path / "rinex"])[0].station.antenna) == NAME
