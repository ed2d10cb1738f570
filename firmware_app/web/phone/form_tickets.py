"""Tickets that make sure a form is entered only once, however often a browser sends it."""

from __future__ import annotations

import secrets
from dataclasses import dataclass

_MOST_KEPT = 500


@dataclass(frozen=True)
class SubmittedForm:
    content: str  # a digest of what was sent
    url: str  # where it led


class FormTickets:
    """Each drawn form gets a ticket. Its prefix identifies this run; other runs' are unknown."""

    def __init__(self) -> None:
        self._run = f"{secrets.token_hex(4)}-"
        self._by_ticket: dict[str, SubmittedForm] = {}

    def new_ticket(self) -> str:
        return self._run + secrets.token_hex(8)

    def find(self, ticket: str) -> SubmittedForm | None:
        return self._by_ticket.get(ticket)

    def is_unused(self, ticket: str) -> bool:
        return ticket.startswith(self._run) and ticket not in self._by_ticket

    def keep(self, ticket: str, receipt: SubmittedForm) -> None:
        self._by_ticket[ticket] = receipt
        if len(self._by_ticket) > _MOST_KEPT:
            del self._by_ticket[next(iter(self._by_ticket))]
