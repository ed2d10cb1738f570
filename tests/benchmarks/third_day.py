"""The third day of a 30-point job, near the end of the session of three crews."""

from itertools import islice, pairwise, product

from drivers.simulator.sources import generated
from firmware_app.practice.demo import world
from tests.firmware_app.onsite.job_days import HEIGHT_MM, Firm, at

GEONET = ("P00", "P05", "P40", "P45")
DAYS = (("P01", "P02", "P03"), ("P04", "P03", "P15"), ("P10", "P11", "P12"))
TODAY = len(DAYS) - 1
LAST_MINUTE = 305

_SYNC_EVERY_MIN = 5


def third_day(root, rules, minute):
    """The firm and its crews at that minute. The first crew logs at 1 Hz; all sync as they log."""
    firm = _thirty_points(root, rules)
    crews = [firm.crew(name) for name in "abc"]
    for day, stations in enumerate(DAYS[:TODAY]):
        firm.geonet_until(360, day, GEONET[:2])
        for crew, station in zip(crews, stations, strict=True):
            crew.book.close(crew.start(station, day=day).finish(LAST_MINUTE).record.id)
    first, *others = crews
    first.station, first.day = DAYS[TODAY][0], TODAY
    first.book.start(first.set_up(), at(0, TODAY), simulated=True)
    for crew, station in zip(others, DAYS[TODAY][1:], strict=True):
        crew.start(station, day=TODAY)
    epochs = epochs_at_1_hz(firm, 0)
    for now in range(_SYNC_EVERY_MIN, minute + 1, _SYNC_EVERY_MIN):
        firm.geonet_until(now, TODAY, GEONET[:2])
        _log_at_1_hz(first, epochs, now)
        for crew in (*(each.until(now) for each in others), first):
            crew.sync()
    return firm, crews


def epochs_at_1_hz(firm, minute):
    """What the first crew's receiver sends today, from that minute on."""
    site = world.site_of(DAYS[TODAY][0], HEIGHT_MM / 1000, firm.truth)
    return generated(world.scenario_of(TODAY), site, offset_s=60 * minute)


def _thirty_points(root, rules):
    """Five rows of six points, with GEONET at the corners."""
    marks = {}
    for row, column in product(range(5), range(6)):
        name = f"P{row}{column}"
        kind, station = ("geonet", f"99{row}{column}") if name in GEONET else ("new", "")
        place = 35.9 + 0.08 * row, 139.4 + 0.1 * column
        marks[name] = world.DemoMark(name, kind, *place, 20 + row + column, station)
    rows = [[f"P{row}{column}" for column in range(6)] for row in range(5)]
    lines = [*rows, *(list(column) for column in zip(*rows, strict=True))]
    legs = tuple(f"{a},{b}," for line in lines for a, b in pairwise(line))
    firm = Firm(root, rules, legs=legs, marks=marks)
    (firm.job / "eccentrics.csv").unlink()
    for day, stations in enumerate(DAYS):
        firm.plan_day(dict.fromkeys(stations, (0, LAST_MINUTE)), day)
    return firm.publish()


def _log_at_1_hz(crew, epochs, minute):
    """Append the epochs up to that minute, in segments of ten minutes."""
    with (crew.folder.raw / f"{1000 + (minute - 1) // 10:08d}.ubx").open("ab") as segment:
        segment.writelines(epoch.frames() for epoch in islice(epochs, 60 * _SYNC_EVERY_MIN))
    crew.minute = minute
