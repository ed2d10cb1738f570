"""Any answer that a view allows. Only the kinds of view and field are known here, not the views."""

from datetime import datetime, timedelta
from functools import partial

from firmware_app.onsite.dialog.model.fields import FieldKind
from firmware_app.onsite.dialog.model.views import (
    GO_BACK,
    FormView,
    MenuView,
    PageView,
    PickerView,
    QuestionsView,
)

_WORDS = ("", "N1", "N2", "BM1", "G1", "ｎ２", "X9", "091B", "12", "木の枝が揺れていた")
_LENGTH_SLIPS_M = (0.002, 0.006, 0.03, 0.1, 1.0)
_TIME_SLIPS_MIN = (-60, -10, 10, 60)
_LENGTHS = (FieldKind.TAPE, FieldKind.RISE)


def offered_actions(view, typed=""):
    match view:
        case MenuView():
            return list(view.choices)
        case PickerView():
            return list(view.choices(typed))
        case PageView() | FormView():
            return list(view.actions())
    return []


def random_answer(view, right, rng):
    """Return a function that gives the answer. `right` has a form's true values, by field."""
    actions = offered_actions(view, rng.choice(("", "", "", *_WORDS))) or offered_actions(view)
    actions = actions or [GO_BACK]
    if isinstance(view, QuestionsView):
        return partial(view.answer, [rng.random() < 0.3 for _ in view.questions()])
    if isinstance(view, FormView) and view.fields and rng.random() < 0.85:
        return partial(view.submit, right | _slip(view.fields, right, rng))
    return rng.choice(actions).run


def _slip(fields, right, rng):
    """One field is wrong, or its neighbours are wrong in the same way, as with a misread tape."""
    field = rng.choice(fields)
    alike = [each for each in fields if each.kind is field.kind]
    if field.kind not in _LENGTHS:
        return {field.name: _other_value(field, right[field.name], rng)}
    if rng.random() < 0.3:  # typed in the reverse order, or in pairs the wrong way round
        order = alike[::-1] if len(alike) < 4 else [alike[n ^ 1] for n in range(4)]
        return {one.name: right[other.name] for one, other in zip(alike, order, strict=False)}
    slip_m = rng.choice(_LENGTH_SLIPS_M) * rng.choice((-1, 1))
    wrong = rng.choice(([field], alike, alike, [alike[0], alike[-1]]))
    return {each.name: f"{float(right[each.name] or 0) + slip_m:.3f}" for each in wrong}


def _other_value(field, value, rng):
    if field.kind is FieldKind.TICK:
        return not value
    if field.kind is FieldKind.NUMBER:
        number = float(value or 30)
        return f"{rng.choice((number + 8, number - 5, number * 2, number * 5, number / 10)):g}"
    if field.kind is FieldKind.TIME:
        moment = datetime.fromisoformat(value) + timedelta(minutes=rng.choice(_TIME_SLIPS_MIN))
        return moment.isoformat(" ")
    if field.suggestions and (field.kind is FieldKind.PICK or rng.random() < 0.7):
        return rng.choice(list(field.suggestions))
    return rng.choice(_WORDS)
