"""The two sources of epochs for a simulated receiver: a generated site, or replayed real files."""

from __future__ import annotations

from collections.abc import Iterator

from drivers.simulator.almanac import AlmanacWriter
from drivers.simulator.generate import generate_in_batches
from drivers.simulator.scenario import Scenario, Site
from processing.formats.rtcm.writer import RtcmEpoch, rtcm_epochs
from processing.formats.ubx.writer import UbxEpoch, UbxWriter
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations


def generated(
    scenario: Scenario,
    site: Site,
    duration_s: float | None = None,
    interval_s: float = 1,
    offset_s: float = 0,
    *,
    with_almanac: bool = True,
) -> Iterator[UbxEpoch]:
    """Generate epochs in bounded memory. Without a duration, it never ends."""
    writer, sky = UbxWriter(), scenario.constellation()
    almanac = AlmanacWriter(without_l2c=sky.satellite[~sky.has_l2c].tolist())
    for batch, navigation in _batches(scenario, site, duration_s, interval_s, offset_s):
        epochs = writer.epochs(batch, navigation)
        yield from almanac.added_to(epochs, navigation) if with_almanac else epochs


def generated_rtcm(
    scenario: Scenario,
    site: Site,
    duration_s: float | None = None,
    interval_s: float = 1,
    offset_s: float = 0,
) -> Iterator[RtcmEpoch]:
    """The same for an RTCM receiver. `rtcm_epochs` replays data to one."""
    for batch in _batches(scenario, site, duration_s, interval_s, offset_s):
        yield from rtcm_epochs(*batch)


def replayed(observations: Observations, navigation: Navigation) -> Iterator[UbxEpoch]:
    """Replay data. A signal that a u-blox lacks, such as L2 P(Y), is sent as one of that band."""
    return UbxWriter().epochs(observations, navigation)


def _batches(
    scenario: Scenario, site: Site, duration_s: float | None, interval_s: float, offset_s: float
) -> Iterator[tuple[Observations, Navigation]]:
    sky = scenario.constellation()
    for batch in generate_in_batches(scenario, site, duration_s, interval_s, offset_s):
        if len(batch.epoch_ns):
            yield batch, sky.broadcast(int(batch.epoch_ns[0]), int(batch.epoch_ns[-1]))
