"""A short simulated baseline as files, and the commands that a user would run on them."""

import json
from dataclasses import dataclass
from functools import cache

import numpy as np
from typer.testing import CliRunner

from drivers.simulator.scenario import DEFAULT_SITE
from firmware_app.cli.main import command_app
from processing.formats.rinex.writer import navigation_to_rinex, observations_to_rinex
from tests.processing.baseline.simulated import Trial, away
from tests.processing.formats.samples import saved

TRIAL = Trial(
    rover=away(DEFAULT_SITE, "ROVR", 900, rise_m=4, antenna_height_m=1.523), duration_s=1200
)


@dataclass(frozen=True)
class Day:
    ends: list  # the base's and the rover's observations
    navigation: object
    base: str
    rover: str
    nav: str


@cache
def day():
    ends, navigation = TRIAL.observations(), TRIAL.scenario.navigation(TRIAL.duration_s)
    return Day(ends, navigation, *map(written, ends), written(navigation))


def written(data):
    write = observations_to_rinex if hasattr(data, "epoch_ns") else navigation_to_rinex
    return write(data, program="test").decode()


def run(command, *arguments):
    """Its JSON. A refusal is raised as the HyokoError that it is."""
    words = [*map(str, arguments), "--json"]
    return json.loads(
        CliRunner().invoke(command_app(command), words, catch_exceptions=False).stdout
    )


def baseline(folder, *options, **changed):
    texts = {name: getattr(day(), name) for name in ("base", "rover", "nav")} | changed
    base, rover, nav = (saved(folder, text, name) for name, text in texts.items())
    return run("baseline", base, rover, "--nav", nav, *options)


def error_m(solution):
    return float(
        np.linalg.norm(solution["vector_m"] - np.subtract(TRIAL.rover.xyz_m, TRIAL.base.xyz_m))
    )
