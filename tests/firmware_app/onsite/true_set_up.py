"""What is physically true of one set-up, and which entries of a record differ from it."""

from dataclasses import dataclass, replace

from drivers.simulator.antenna import ANTENNA
from firmware_app.practice.demo import world
from processing.rules.check import Verdict
from processing.rules.limits import edition_named
from processing.rules.rule_ids import RuleId
from processing.session.checks import check_session, eccentric_rise_mm
from processing.session.record import EccentricLevelling
from tests.firmware_app.onsite.job_days import HEIGHT_MM

AZIMUTH_DEG = 70  # of every eccentric station, as in the demo
_STAFF_ON_MARK_MM = 1800
# From the mark: distance in metres, and rise in millimetres.
_SPOTS = {"mark": None, "planned": (42.5, 1234), "own": (75.0, -765), "lost": (3000.0, 2100)}


@dataclass(frozen=True)
class TrueSetUp:
    truth: world.DemoWorld
    mark: str
    spot: str  # a key of _SPOTS; a "lost" crew takes another marker for its mark
    partners: frozenset = frozenset()  # the stations that really observe with it

    @property
    def station(self):
        """The name of its point in the plan."""
        is_eccentric = self.mark == self.truth.levelling.mark
        return self.truth.eccentric_station if is_eccentric else self.mark

    @property
    def levelling(self):
        if self.spot in ("mark", "lost"):
            return None
        distance_m, rise_mm = _SPOTS[self.spot]
        return EccentricLevelling(self.mark, distance_m, rise_mm, -rise_mm)

    @property
    def stands_on(self):
        if self.spot == "own":
            return "eccentric" if self.station == self.mark else "other_eccentric"
        return "eccentric" if self.levelling else "mark"

    def site(self, **faults):
        name, truth = self.mark, self.truth
        if offset := _SPOTS[self.spot]:
            name = self.station if self.spot == "planned" else f"{self.mark}-{self.spot}"
            levelling = EccentricLevelling(self.mark, *offset, -offset[1])
            truth = replace(truth, levelling=levelling, eccentric_station=name)
        # Without GLONASS there is a third less data to write, read and solve.
        return replace(world.site_of(name, HEIGHT_MM / 1000, truth), with_glonass=False, **faults)

    def typed(self):
        """What a careful crew types, by the field's name."""
        values = {
            "point": self.station if self.spot == "planned" else self.mark,
            "mark": self.mark,
            "observer": "観測者",
            "antenna": ANTENNA,
            "antenna_serial": "1",
            "mask_deg": "15",
            "inspected": True,
            "external": False,
            "reason": "記入の誤りのため",
            "note": "風が強い",
        }
        rise_mm = self.levelling.forward_mm if self.levelling else 0
        lengths_mm = {
            **dict.fromkeys(("first", "second"), HEIGHT_MM),
            **dict.fromkeys(("forward_mark_mm", "back_mark_mm"), _STAFF_ON_MARK_MM),
            **dict.fromkeys(("forward_station_mm", "back_station_mm"), _STAFF_ON_MARK_MM - rise_mm),
            "forward_mm": rise_mm,
            "back_mm": -rise_mm,
        }
        values |= {name: f"{mm / 1000:.3f}" for name, mm in lengths_mm.items()}
        if self.levelling:
            values |= {"distance_m": f"{self.levelling.distance_m:g}", "degrees": str(AZIMUTH_DEG)}
            values |= {"x_m": "", "y_m": "", "minutes": "", "is_grid": False}
        return values

    def wrong_entries(self, record):
        """The entries that are not true, or that the rules refuse. A sound session has none."""
        equipment, position = record.equipment, record.mark_position
        checks = check_session(record, edition_named(self.truth.rules))
        failed = {check.subject for check in checks if check.verdict is Verdict.FAIL}
        pairs = filter(None, map(record.tape, ("before", "after")))
        readings_mm = [mm for pair in pairs for mm in (pair.first_mm, pair.second_mm)]
        is_wrong = {
            "point": record.point not in (self.mark, self.station) or self.spot == "lost",
            "place": record.stands_on != self.stands_on
            or (record.point != self.mark) != (self.spot == "planned"),
            "levelling": record.eccentric not in (None, self.levelling),
            "position": position is not None
            and (position.xy_m or position.azimuth_deg not in (None, AZIMUTH_DEG)),
            "tapes": any(abs(mm - HEIGHT_MM) > 2 for mm in readings_mm)
            or failed & {RuleId.TAPE_PAIR, RuleId.TAPE_MEANS},
            "antenna": equipment.antenna.split() != ANTENNA.split(),
            "equipment": equipment.mask_deg != 15
            or equipment.external
            or equipment.antenna_serial != "1",
            "weather": RuleId.WEATHER in failed,
            "partners": self.partners & set(record.without)
            or {point for point in record.awaits if point[0] != "G"} - self.partners
            or any(point[0] == "G" for point in record.without),
        }
        return [entry for entry in is_wrong if is_wrong[entry]]

    def is_rise_wrong(self, record):
        true_mm = self.levelling.forward_mm if self.levelling else 0
        return record.eccentric is not None and eccentric_rise_mm(record.eccentric) != true_mm
