"""Files that read well and hold wrong numbers. The solver may refuse them or fail its checks, but
gives no traceback, and fixes no wrong vector."""

import random
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from processing.basics.errors import HyokoError
from processing.gnss.navigation import GLONASS, KEPLER
from tests.processing.formats.solved_files import baseline, day, error_m, written
from tests.support import long_case

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DAMAGE = {
    "sign": lambda values, _: -values,
    "constant": lambda values, _: np.full_like(values, values.flat[0]),
    "zero": lambda values, _: 0 * values,
    "one": lambda values, _: 0 * values + 1,
    "huge": lambda values, _: 0 * values + 999_999_999,
    "tenfold": lambda values, _: 10 * values,
    "shuffled": lambda values, draw: np.roll(values, draw.randrange(1, 9), axis=0),
}
SEEDS = [*range(10), *map(long_case, range(10, 30))]


def assert_no_wrong_fix(folder, **files):
    with suppress(HyokoError):
        answer = baseline(folder, **files)
        assert not answer["whole"]["fixed"] or error_m(answer["whole"]) < 0.03


def some_rows(observations, draw):
    satellite, epoch = draw.choice(observations.satellite), draw.choice(observations.epoch_index)
    return draw.choice(
        [
            observations.satellite > 0,
            observations.satellite == satellite,
            observations.satellite // 100 == satellite // 100,
            observations.signal == draw.choice(observations.signal),
            observations.epoch_index == epoch,
            observations.epoch_index >= epoch,
            (observations.satellite == satellite) & (observations.epoch_index == epoch),
        ]
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_measurements(tmp_path, seed):
    draw = random.Random(seed)
    end = draw.randrange(2)
    observations, changed = day().ends[end], {}
    rows, damage = some_rows(observations, draw), DAMAGE[draw.choice(list(DAMAGE))]
    for column in draw.choice([["code_m"], ["phase_cycles"], ["code_m", "phase_cycles"]]):
        changed[column] = getattr(observations, column).copy()
        changed[column][rows] = damage(changed[column][rows], draw)
    files = {("base", "rover")[end]: written(replace(observations, **changed))}
    assert_no_wrong_fix(tmp_path, **files)


@pytest.mark.parametrize("seed", SEEDS)
def test_ephemerides(tmp_path, seed):
    draw = random.Random(seed)
    kind, dtype = draw.choice([("kepler", KEPLER), ("kepler", KEPLER), ("glonass", GLONASS)])
    records = getattr(day().navigation, kind).copy()
    name = draw.choice([n for n in dtype.names if n != "satellite" and not n.endswith("_ns")])
    seen = [each for each in set(day().ends[1].satellite.tolist()) if each in records["satellite"]]
    rows = draw.choice(
        [records["satellite"] > 0, records["satellite"] == draw.choice(sorted(seen))]
    )
    records[name][rows] = DAMAGE[draw.choice(list(DAMAGE))](records[name][rows], draw)
    assert_no_wrong_fix(tmp_path, nav=written(replace(day().navigation, **{kind: records})))


@pytest.mark.parametrize("seed", SEEDS)
def test_numbers_in_a_header(tmp_path, seed):
    """Only the antenna's offsets may change the vector: nothing in the file tells against them."""
    draw = random.Random(seed)
    name = draw.choice(["base", "rover"])
    header, label, body = getattr(day(), name).partition("END OF HEADER")
    numbers = re.finditer(r"(?<!\S)-?\d[\d.]*(?= )(?!.*(ANTENNA: DELTA|PGM|REC #))", header)
    number = draw.choice(list(numbers))
    new = draw.choice([f"-{number[0]}", "0", "1", "9" * len(number[0]), "1e308", "nan"])
    start = min(number.start(), max(0, number.end() - len(new)))
    header = header[:start] + new.rjust(number.end() - start) + header[number.end() :]
    assert_no_wrong_fix(tmp_path, **{name: header + label + body})
