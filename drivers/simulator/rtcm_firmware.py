"""A simulated receiver of another maker: it streams RTCM 3 from power-on and takes no commands."""

from __future__ import annotations

from collections.abc import Collection

from processing.formats.rtcm.frames import message_number
from processing.formats.rtcm.layout import MSM_LAYOUTS
from processing.formats.rtcm.messages import SIMULATED_VERSION, EquipmentDescription
from processing.formats.rtcm.writer import (
    MsmWriter,
    RtcmEpoch,
    date_frame,
    description_frame,
    ephemeris_frame,
)
from processing.gnss.time import SECOND_NS

RTCM_MODELS = {f"RTCM-MSM{kind}": kind for kind in MSM_LAYOUTS}

_STATION_PERIOD_NS = 10 * SECOND_NS
_EPHEMERIS_PERIOD_NS = 30 * SECOND_NS


class RtcmFirmware:
    """`without` has the numbers of messages that its owner has not switched on."""

    def __init__(
        self,
        kind: int,
        *,
        antenna: str = "",
        antenna_serial: str = "",
        without: Collection[int] = (),
        baud: int | None = None,
    ) -> None:
        self.baud = baud
        self.without = set(without)
        self.sends_observations = True
        self.description = EquipmentDescription(
            antenna, antenna_serial, f"SIMULATED MSM{kind}", SIMULATED_VERSION, "SIM0001"
        )
        self._writer = MsmWriter(kind)
        self._station_period: int | None = None
        self._sent: dict[int, tuple[int, int]] = {}  # by satellite: the period and the toe

    def restart(self) -> None:
        self._writer.lose_lock()
        self._station_period, self.sends_observations = None, True
        self._sent.clear()

    def observe(self, epoch: RtcmEpoch) -> bytes:
        frames, time_ns = self._writer.frames(epoch), epoch.time_ns
        if not self.sends_observations:
            frames = []
        if (period := time_ns // _STATION_PERIOD_NS) != self._station_period:
            self._station_period = period
            frames[:0] = description_frame(self.description), date_frame(time_ns)
        for satellite in dict.fromkeys(row.satellite for row in epoch.measurements):
            if (issue := epoch.issues.on_air(satellite, time_ns)) is not None:
                record = epoch.issues.records[satellite][issue]
                period = (time_ns + satellite * SECOND_NS) // _EPHEMERIS_PERIOD_NS  # staggered
                if self._sent.get(satellite) != (due := (period, int(record["toe_ns"]))):
                    self._sent[satellite] = due
                    frames.append(ephemeris_frame(record, time_ns))
        return b"".join(each for each in frames if message_number(each) not in self.without)


def find_rtcm_kind(name: str) -> int | None:
    """The kind of MSM of a model such as RTCM-MSM7, or just msm7."""
    return RTCM_MODELS.get("RTCM-" + name.upper().removeprefix("RTCM-"))
