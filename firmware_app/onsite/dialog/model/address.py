"""The addresses of views, and the targets that an action can lead to."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from urllib.parse import parse_qsl, urlencode

from firmware_app.book.field_book import BookPage


@dataclass(frozen=True)
class ViewAddress:
    """With the field book, this is enough to build a view again. `str` gives a relative URL."""

    view: str
    arguments: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        return f"{self.view}?{urlencode(self.arguments)}" if self.arguments else self.view

    @staticmethod
    def parse(text: str) -> ViewAddress:
        view, _, query = text.partition("?")
        return ViewAddress(view, tuple(sorted(parse_qsl(query))))

    @property
    def session_id(self) -> str:
        return dict(self.arguments).get("page", "")


def view_address(view: str, page: BookPage | None = None, **arguments: str) -> ViewAddress:
    """Blank arguments are left out."""
    arguments["page"] = page.record.id if page else ""
    return ViewAddress(view, tuple(sorted(each for each in arguments.items() if each[1])))


@dataclass(frozen=True)
class GoToCurrentStep:
    """Go to the field book's current step, or to this session if it is an earlier one."""

    session_id: str = ""


class NavigationMove(Enum):
    STAY = auto()  # a form is emptied for another try
    BACK = auto()
    OTHER_THEME = auto()
    OTHER_LANGUAGE = auto()
    CLOSE = auto()


NextView = ViewAddress | GoToCurrentStep | NavigationMove

HOME = view_address("home")
