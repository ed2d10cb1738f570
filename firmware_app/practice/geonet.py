"""The practice's GEONET station, which publishes each hour some minutes after it has ended."""

from __future__ import annotations

import gzip
from pathlib import Path

from drivers.disk import write_atomically
from drivers.simulator.generate import generate_in_batches
from drivers.simulator.scenario import Scenario, Site
from firmware_app.version import program_name
from processing.formats.join import join_observations
from processing.formats.rinex.writer import navigation_to_rinex, observations_to_rinex
from processing.gnss.time import HOUR_NS, SECOND_NS, to_datetime

_INTERVAL_S = 30
_DELAY_NS = 600 * SECOND_NS


def published_at_ns(time_ns: int) -> int:
    """When the file that has this time is published."""
    return (time_ns // HOUR_NS + 1) * HOUR_NS + _DELAY_NS


class SimulatedGeonet:
    """It writes hourly files under GSI's names. The scenario must start on the hour."""

    def __init__(self, folder: Path, scenario: Scenario, site: Site) -> None:
        self._folder, self._scenario, self._name = folder, scenario, site.name
        self._batches = generate_in_batches(scenario, site, None, _INTERVAL_S, 0)
        self._unpublished = next(self._batches)
        self._hour_ns = scenario.start_ns

    def publish_until(self, now_ns: int) -> None:
        while published_at_ns(self._hour_ns) <= now_ns:
            self._publish(self._hour_ns)
            self._hour_ns += HOUR_NS

    def _publish(self, hour_ns: int) -> None:
        # One run of the simulator for all hours, so that the phases continue from file to file.
        last_ns, data = hour_ns + HOUR_NS - _INTERVAL_S * SECOND_NS, self._unpublished
        if data.epoch_ns[-1] < last_ns + SECOND_NS:
            data = join_observations([data, next(self._batches)], names=[self._name] * 2)
        self._unpublished = data.between(hour_ns + HOUR_NS, int(data.epoch_ns[-1]))
        since_s = (hour_ns - self._scenario.start_ns) / SECOND_NS
        navigation, program = self._scenario.navigation(3600, since_s), program_name()
        contents = {
            "n": navigation_to_rinex(navigation, program=program),
            "o": observations_to_rinex(data.between(hour_ns, last_ns), program=program),
        }
        hour = to_datetime(hour_ns)
        stem = f"{self._name}{hour:%j}{chr(ord('a') + hour.hour)}.{hour:%y}"
        for kind, content in contents.items():
            write_atomically(self._folder / f"{stem}{kind}.gz", gzip.compress(content, 1, mtime=0))
