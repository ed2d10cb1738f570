"""The building blocks of a form. `form.typ` prints them, and treats every string as plain text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from processing.reports.drawings.shapes import Drawing

Style = Literal["text", "centred", "label", "figure", "result", "alert", "blank", "seal"]


@dataclass(frozen=True)
class Cell:
    text: str = ""
    style: Style = "text"
    across: int = 1
    down: int = 1
    height_mm: float = 0.0  # room to write or draw in
    missing: str = ""  # of a blank: what a person must supply
    key: str = ""  # of a blank: where the job can state it instead
    about: str = ""  # of a blank: its point, where the sheet has several


FormRow = Sequence[Cell | str]


@dataclass(frozen=True)
class FormTable:
    """A table as wide as the page. The header is repeated on every page."""

    widths: Sequence[float]  # in proportion
    header: Sequence[Sequence[Cell]]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    ruled: bool = True  # False for the lines of a letter
    kind: str = "table"


@dataclass(frozen=True)
class FormParagraph:
    text: str
    style: Literal["note", "letter", "centred"] = "note"
    kind: str = "paragraph"


@dataclass(frozen=True)
class Photo:
    path: str  # in the printer's folder of pictures
    caption: str
    height_mm: float
    kind: str = "photo"


@dataclass(frozen=True)
class SideBySide:
    """Blocks side by side; None leaves its share of the width empty."""

    widths: Sequence[float]
    blocks: Sequence[Block | None]
    kind: str = "beside"


Block = FormTable | FormParagraph | Photo | SideBySide | Drawing


@dataclass(frozen=True)
class FormSheet:
    """A sheet starts a new page, and continues over as many pages as it needs."""

    title: str
    blocks: Sequence[Block]
    about: str = ""  # its point, session or baseline
    padding_mm: float = 1.5  # above and below the text of a cell


@dataclass(frozen=True)
class Form:
    name: str
    sheets: Sequence[FormSheet]
    number: int = 0  # in the volume's contents, and in its file's name
    stamp: PageStamp | None = None  # used in this form's own file instead of the set's stamp


@dataclass(frozen=True)
class Cover:
    """The cover of the volume that contains all the forms."""

    name: str
    year: str
    title: str
    work: str
    parties: FormTable
    note: str = ""  # under the contents


@dataclass(frozen=True)
class Blank:
    """Something that only a person can supply."""

    form: str
    about: str
    item: str
    key: str  # the setting or column that fills it; "" if it is filled in on paper


@dataclass(frozen=True)
class PageStamp:
    """What every page and every data file says about the set that it belongs to."""

    title: str
    provenance: str  # the program's version, the datum and the geoid
    date: tuple[int, int, int]
    marks: Sequence[str] = field(default_factory=tuple)  # why the set must not be delivered


def label(text: str, across: int = 1, down: int = 1) -> Cell:
    return Cell(text, "label", across, down)


def centred(text: str, across: int = 1, down: int = 1) -> Cell:
    return Cell(text, "centred", across, down)


def figure(text: str, across: int = 1, down: int = 1) -> Cell:
    return Cell(text, "figure", across, down)


def blank(item: str, key: str = "", height_mm: float = 0.0) -> Cell:
    return Cell(style="blank", height_mm=height_mm, missing=item, key=key)


def seal(item: str) -> Cell:
    return Cell(style="seal", missing=item)


def entry(item: str, text: str, key: str = "") -> tuple[str, Cell]:
    """A named field. It is shown as a blank if the text is empty."""
    return item, Cell(text) if text.strip() else blank(item, key)


def table(
    widths: Sequence[float], header: Sequence[FormRow], rows: Sequence[FormRow], caption: str = ""
) -> FormTable:
    """Plain strings become labels in the header and text in the rows."""
    return FormTable(
        widths,
        [[label(cell) if isinstance(cell, str) else cell for cell in row] for row in header],
        [[_cell(cell) for cell in row] for row in rows or [[centred("該当なし", len(widths))]]],
        caption,
    )


def fields(
    *rows: Sequence[tuple[str, Cell | str]], caption: str = "", widths: Sequence[float] = ()
) -> FormTable:
    """A heading block of names and values. The last value of a short row fills the rest."""
    widths = widths or (30, 60, 30, 60)
    cells = [[cell for name, value in row for cell in (label(name), _cell(value))] for row in rows]
    for row in cells:
        row[-1] = replace(row[-1], across=len(widths) - len(row) + 1)
    return FormTable(widths, (), cells, caption)


def blanks_of(form: Form) -> list[Blank]:
    blanks = (
        Blank(form.name, cell.about or sheet.about, cell.missing, cell.key)
        for sheet in form.sheets
        for block in flattened(sheet.blocks)
        if isinstance(block, FormTable)
        for row in block.rows
        for cell in row
        if cell.missing
    )
    return list(dict.fromkeys(blanks))


def flattened(blocks: Sequence[Block | None]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, SideBySide):
            yield from flattened(block.blocks)
        elif block is not None:
            yield block


def _cell(value: Cell | str) -> Cell:
    return Cell(value) if isinstance(value, str) else value
