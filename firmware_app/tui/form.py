"""A screen of fields that are checked as they are typed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from rich.cells import cell_len
from textual import events
from textual.content import Content
from textual.suggester import Suggester
from textual.widget import Widget
from textual.widgets import Input, Label

from firmware_app.book.input_parsing import LONGEST_TEXT
from firmware_app.onsite.dialog.model.fields import (
    FieldKind,
    FormField,
    InvalidAnswerError,
    Typed,
    Values,
    read_all,
    read_valid,
)
from firmware_app.onsite.dialog.model.views import BACK, SAVE
from firmware_app.tui.base_screen import FieldScreen, KeySpec
from firmware_app.tui.block_rendering import phrases
from firmware_app.tui.typesetting import QUIET, STRONG, Lines, Pen
from firmware_app.tui.widgets import ChoiceBox, FieldRow, TickBox
from processing.basics.text import NO_TEXT, Text

_MOST_ROOMY_FIELDS = 3


class _FieldSuggester(Suggester):
    def __init__(self, field: FormField) -> None:
        super().__init__(case_sensitive=True)
        self._field = field

    async def get_suggestion(self, value: str) -> str | None:
        return next(iter(self._field.offers(value)), None)


def _usual_terms(field: FormField, pen: Pen) -> Lines:
    return phrases(pen, field.suggestions, QUIET)


class BaseFormScreen(FieldScreen):
    """Enter goes to the next field, and from the last one saves. `save` runs in a thread."""

    def __init__(
        self,
        heading: Text,
        fields: Sequence[FormField],
        save: Callable[[Values], object] | None = None,
        *,
        guidance: Text = NO_TEXT,
    ) -> None:
        super().__init__(heading)
        self.fields, self.guidance, self._save = fields, guidance, save

    def preview(self, pen: Pen, values: Values) -> Lines:
        """Return the lines computed from the fields that are valid so far."""
        return []

    def save(self, values: Values) -> object:
        assert self._save
        return self._save(values)

    def saved(self) -> None:
        self.field.changed()

    def body(self) -> Iterable[Widget]:
        pen, terms = self.pen, [each for each in self.fields if each.kind is FieldKind.TERM]
        self.set_class(len(self.fields) + len(terms) <= _MOST_ROOMY_FIELDS, "roomy")
        yield self.drawn(lambda pen: pen.write(self.guidance, QUIET))
        labels = [pen.say(field.label) for field in self.fields if isinstance(field.value, str)]
        for field in self.fields:
            if isinstance(field.value, bool):
                yield TickBox(pen, field.label, field.value, id=field.name)
                continue
            yield FieldRow(
                Label(Content(pen.fit(field.label, max(map(cell_len, labels))))),
                ChoiceBox(pen, field.suggestions, field.value, id=field.name)
                if field.kind is FieldKind.PICK
                else Input(
                    pen.say(field.value),
                    id=field.name,
                    suggester=_FieldSuggester(field),
                    max_length=LONGEST_TEXT,
                ),
                *([Label(Content(field.unit), classes="unit")] if field.unit else []),
                *([self.drawn(partial(self._echo, field))] if field.echo else []),
            )
            if field.kind is FieldKind.TERM:
                yield self.drawn(partial(_usual_terms, field))
        yield self.drawn(lambda pen: self.preview(pen, self._valid_values()))

    def keys(self) -> list[KeySpec]:
        return [("enter", SAVE, self.submit), ("escape", BACK, self.back)]

    def submit(self) -> None:
        values = self._read_or_focus_error(self.fields)
        self.run_in_thread(partial(self.save, values), lambda _: self.saved())

    def clear(self) -> None:
        for box in self.query(Input):
            box.value = ""
        self.query(Input).first().focus()

    def move(self, key: str) -> bool:
        if key in ("up", "down"):
            (self.focus_previous if key == "up" else self.focus_next)()
            return True
        return super().move(key)

    def on_input_changed(self) -> None:
        self.tell(NO_TEXT)

    def on_key(self, event: events.Key) -> None:
        if event.key == "enter" and isinstance(self.focused, Input | TickBox | ChoiceBox):
            event.stop()
            event.prevent_default()
            self.attempt(self._next_field)

    def _next_field(self) -> None:
        current = next(
            each for each in self.fields if self.focused and each.name == self.focused.id
        )
        box = self.focused
        offered = self.pen.say(current.value) if isinstance(current.value, str) else ""
        if isinstance(box, Input) and box.value != offered:
            box.value = next(iter(current.offers(box.value)), box.value)
        self._read_or_focus_error([current])
        if current is self.fields[-1]:
            self.submit()
        else:
            self.set_focus(self.query_one(f"#{self.fields[self.fields.index(current) + 1].name}"))

    def _typed(self) -> Typed:
        widgets = (self.query_one(f"#{each.name}") for each in self.fields)
        return {
            str(each.id): each.value
            for each in widgets
            if isinstance(each, Input | TickBox | ChoiceBox)
        }

    def _read_or_focus_error(self, fields: Sequence[FormField]) -> Values:
        try:
            return read_all(fields, self._typed())
        except InvalidAnswerError as wrong:
            self.set_focus(self.query_one(f"#{wrong.field.name}"))
            raise

    def _valid_values(self) -> Values:
        return read_valid(self.fields, self._typed()) if self.is_mounted else {}

    def _echo(self, field: FormField, pen: Pen) -> Lines:
        values = self._valid_values()
        known = field.echo and field.name in values
        return [
            Content.styled(field.echo(values[field.name]) if field.echo and known else "", STRONG)
        ]
