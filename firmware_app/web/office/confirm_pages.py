"""The view 読み合わせ: its form, and the pages of its table of facts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from urllib.parse import urlencode

from flask import Blueprint, g, request

from firmware_app.office.confirmations import checked_name
from firmware_app.office.dashboard.confirming import as_shown, confirm_shown, value_groups
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.tables.reader import comparison_key
from processing.network.results import Reliability
from processing.reports import fact_table
from processing.reports.fact_table import FactRow
from processing.reports.readiness import effect_text, missing_geonet_text

_FACTS_PER_PAGE = 50
_LARGEST_FORM_BYTES = 8 << 20  # a large job has hundreds of values

_NONE_TICKED = Text(
    "Tick each value that you have compared with its source.",
    "原本と読み合わせた値に、チェックを入れてください。",
)


@dataclass(frozen=True)
class _FactsPage:
    rows: Sequence[FactRow]
    total: int  # on all the pages
    number: int  # from 1
    last: int
    words: str  # that the user searched for
    point: str  # whose height the facts move; "" for any

    def address(self, number: int) -> str:
        return f"?{urlencode({'find': self.words, 'point': self.point, 'page': number})}#facts"


def add_confirm_routes(pages: Blueprint) -> None:
    """`pages` is the blueprint of an open job, which sets `g.worker`."""
    pages.post("/confirm")(_confirm)
    pages.context_processor(
        lambda: {
            "as_shown": as_shown,
            "effect_text": effect_text,
            "fact_table": fact_table,
            "facts_page": _facts_page,
            "missing_geonet_text": missing_geonet_text,
            "value_groups": value_groups,
        }
    )


def _confirm() -> tuple[str, int]:
    """A form that lacks something is refused at once, so that the page keeps its ticks."""
    request.max_content_length = request.max_form_memory_size = _LARGEST_FORM_BYTES
    if not (shown := set(request.form.getlist("value"))):
        raise HyokoError(_NONE_TICKED)
    name = checked_name(request.form.get("by", ""))
    g.worker.run(partial(confirm_shown, g.worker.folder, shown, name))
    return "", 204


def _facts_page(reliability: Reliability) -> _FactsPage:
    words, point = request.args.get("find", ""), request.args.get("point", "")
    wanted = [comparison_key(word) for word in words.split()]
    rows = fact_table.fact_rows(reliability, point)
    if wanted:
        titles = (comparison_key(row.fact.title.in_language(g.language)) for row in rows)
        rows = [r for r, title in zip(rows, titles, strict=True) if all(w in title for w in wanted)]
    last = max(math.ceil(len(rows) / _FACTS_PER_PAGE), 1)
    number = min(max(request.args.get("page", 1, int), 1), last)
    start = (number - 1) * _FACTS_PER_PAGE
    return _FactsPage(rows[start : start + _FACTS_PER_PAGE], len(rows), number, last, words, point)
