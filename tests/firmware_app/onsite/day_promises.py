"""What hyoko promises on any day, checked against the truth and the office's final result."""

from dataclasses import dataclass

from tests.firmware_app.onsite.job_days import at, rejections

OFF_THE_MARK_MIN = 6  # of a crew that dates its start back
_WRONG_MM = 50
_LONGEST_WAIT_MIN = 5


@dataclass(frozen=True)
class Outcome:
    seed: int
    slips: tuple  # mishaps, and the views in which a random answer made an entry
    crews: int
    released: int
    rejected: int  # crews against whose legs the office holds something
    held_for_others: int  # sound crews with a link that another crew kept from a pass
    ready: bool
    worst_mm: int  # of the ready heights
    broken: tuple  # promises
    story: str


def outcome_of(day, result):
    plots = day.crew_days
    held = {plot: _held_against(day.evenings.get(plot.day, result), plot) for plot in plots}
    broken, held_for_others = [], 0
    for plot in plots:
        name, others = plot.true.mark, [p for p in plots if p is not plot and p.day <= plot.day]
        if plot.released is not None and held[plot] and not _was_changed_later(plot, others):
            broken.append(f"{name} was released, and the office holds {held[plot]} against it")
        if plot.failed_while_sound:
            broken.append(f"{name} is sound, and was told: {plot.failed_while_sound}")
        if plot.released is None and _has_done_its_part(plot):
            if _is_kept_by_others(plot, others, held[plot], result):
                held_for_others += 1
            else:
                broken.append(f"{name} is sound, and was held: {plot.last}")
        is_early = plot.record.start_ns < at(plot.start + OFF_THE_MARK_MIN - 1, plot.day)
        if plot.mishap == "dated back" and is_early and not plot.departures:
            broken.append(f"{name} counts minutes off the mark")
    if day.is_calm and not day.mishap:
        broken += [f"a calm day took too long at {p.true.mark}" for p in plots if _is_late(p)]
    is_ready = _is_ready(result, plots)
    errors_mm = [
        round(1000 * abs(point["height_m"] - day.firm.truth.marks[point["id"]].height_m))
        for point in result["points"]
        if is_ready and not point["known"]
    ]
    if max(errors_mm, default=0) > _WRONG_MM:
        broken.append(f"the job is ready, with heights {errors_mm} mm wrong")
    slips = {day.mishap, *(name for plot in plots for name in _slips_of(plot))} - {""}
    story = "; ".join(
        f"day {p.day} {p.true.mark} {_slips_of(p)} {p.faults}: {p.last} {held[p]}" for p in plots
    )
    return Outcome(
        seed=day.seed,
        slips=tuple(sorted(slips)),
        crews=len(plots),
        released=sum(plot.released is not None for plot in plots),
        rejected=sum(map(bool, held.values())),
        held_for_others=held_for_others,
        ready=is_ready,
        worst_mm=max(errors_mm, default=0),
        broken=tuple(broken),
        story=f"{day.mishap} {story}".strip(),
    )


def _slips_of(plot):
    is_planned = plot.true.spot == ("mark" if plot.true.station == plot.true.mark else "planned")
    slips = [plot.mishap, "" if is_planned else "another place"]
    return [*filter(None, slips), *(f"view {view}" for view in plot.departures)]


def _held_against(result, plot):
    subjects = rejections(result, plot.record.id)
    lacks_position = any(
        (check["subject"], check["where"], check["verdict"])
        == ("plane_coordinates", plot.true.mark, "fail")
        for check in result["checks"]
    )
    # A crew may leave the position to the office, but it has to be asked.
    is_unasked = plot.record.is_eccentric and plot.record.mark_position is None
    return [*subjects, "plane_coordinates"] if lacks_position and is_unasked else subjects


def _was_changed_later(plot, others):
    """No check can foresee a wrong entry that a partner makes in a finished session."""
    then = plot.others_then
    return any(
        other.day == plot.day
        and other.faults
        and then.get(other.crew, other.record) != other.record
        for other in others
    )


def _has_done_its_part(plot):
    """Whether it is sound, had a link at the end, and stayed to the end of the day."""
    has_link = not plot.no_signal or plot.no_signal.stop < 2000
    return has_link and not plot.faults and plot.taped is not None and plot.stayed


def _is_kept_by_others(plot, others, held, result):
    """Whether another crew's session leaves one of its legs or closures without a pass."""
    unsound = [other for other in others if not _has_done_its_part(other)]
    is_silent = any(other.no_signal or other.taped is None for other in unsound)
    ends = (
        {line["start"], line["end"]}
        for line in result["baselines"]
        if line["role"] != "unused"
        and line["baseline"]
        and plot.record.id in (line["start_session"], line["end_session"])
    )
    lacks_leg = plot.neighbours - {end for pair in ends for end in pair}
    is_misnamed = any("point" in other.faults for other in unsound)
    lacks_route = is_misnamed and plot.last.startswith("UNCHECKED: the route needs")
    return bool(unsound and (held or lacks_leg or lacks_route or is_silent))


def _is_late(plot):
    """It is told to end after five hours, and to pack up when GEONET has its last hour."""
    if plot.released is None or plot.told_to_end is None:
        return True
    complete = plot.start + 300
    published = complete // 60 * 60 + 70
    return max(plot.told_to_end - complete, plot.released - published) > _LONGEST_WAIT_MIN


def _is_ready(result, plots):
    """As `ready`, once the office has confirmed each listed value that is true."""
    if not result["passed"] or result["suspected"] or not result["reliability"]["facts"]:
        return False
    return not any(_is_false(v["key"], plot) for v in result["unconfirmed"] for plot in plots)


def _is_false(key, plot):
    kind, _, what = key.partition(":")
    faults, record = plot.faults, plot.record
    if kind == "antenna_type":
        return "antenna" in faults and record.equipment.antenna.split()[0] in what
    if not what.startswith((plot.true.mark, record.point)):
        return False
    if kind == "antenna_height":
        return "tapes" in faults and what.endswith(record.name)
    if kind == "place":
        return "place" in faults or "point" in faults
    return kind == "rise" and plot.true.is_rise_wrong(record)
