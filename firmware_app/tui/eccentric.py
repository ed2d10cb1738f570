"""The levelling between a mark and its eccentric station (Art. 15)."""

from __future__ import annotations

from functools import partial

from firmware_app.book.entry import metres_text, parse_distance_m, parse_rise_mm, parse_words
from firmware_app.onsite.plan_points import point_of
from firmware_app.tui.drawings import check_lines
from firmware_app.tui.form import REASON, Field, Form, Values
from firmware_app.tui.typesetting import STRONG, Lines, Pen
from processing.basics.text import Text
from processing.network.crew_plan import Plan
from processing.rules.limits import MANUAL_2017
from processing.session.checks import check_eccentric_levelling, eccentric_rise_mm
from processing.session.record import ITEMS, EccentricLevelling, SessionRecord

_GUIDANCE = Text(
    "Forward is the rise from the mark to this station. Back has the opposite sign.",
    "往は本点からこの偏心点への高低差、復はその逆で、符号が反対になります。",
)
_RISE = Text("Rise from the mark: {rise}", "偏心要素（本点からの高低差）：{rise}")

_signed = partial(metres_text, signed=True)


class EccentricScreen(Form):
    def __init__(self, plan: Plan, record: SessionRecord) -> None:
        self._record, old, here = record, record.eccentric, point_of(plan, record)
        mark = (here and (here.eccentric_mark or here.id)) or record.point
        typed = (mark, "", "", "")
        if old:
            typed = (old.mark, f"{old.distance_m:g}", _signed(old.forward_mm), _signed(old.back_mm))
        fields = [
            Field("mark", Text("Mark", "本点"), typed[0], parse_words),
            Field(
                "distance_m",
                Text("Distance", "偏心距離"),
                typed[1],
                parse_distance_m,
                "{:g} m".format,
            ),
            Field("forward_mm", Text("Forward", "往"), typed[2], parse_rise_mm, _signed),
            Field("back_mm", Text("Back", "復"), typed[3], parse_rise_mm, _signed),
            *[REASON] * bool(old and record.name),
        ]
        super().__init__(ITEMS["eccentric"], fields, guidance=_GUIDANCE)

    def preview(self, pen: Pen, values: Values) -> Lines:
        values.pop("reason", "")
        if len(values) < len(EccentricLevelling.__match_args__):
            return []
        levelling = EccentricLevelling(**values)
        rise = _RISE.format(rise=_signed(eccentric_rise_mm(levelling)))
        check = check_eccentric_levelling(levelling, MANUAL_2017)
        return [*check_lines(pen, [check]), *pen.write(rise, STRONG)]

    def save(self, values: Values) -> object:
        reason = values.pop("reason", "")
        return self.book.set_eccentric(self._record.id, EccentricLevelling(**values), reason=reason)
