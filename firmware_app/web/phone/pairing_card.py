"""The pairing address as a QR code: in a terminal, and as a card for the lid of the case."""

from __future__ import annotations

import io
from urllib.parse import urlsplit

import segno
from markupsafe import Markup

from firmware_app.web.phone import messages
from processing.basics.text import Language

_CARD = Markup(
    '<svg xmlns="http://www.w3.org/2000/svg" width="70mm" height="84mm" viewBox="0 0 70 84" '
    'font-family="sans-serif" text-anchor="middle" role="img">'
    '<rect x=".2" y=".2" width="69.6" height="83.6" rx="3" fill="#fff" stroke="#000" '
    'stroke-width=".3"/>'
    '<text x="35" y="8" font-size="4.6" font-weight="bold">hyoko</text>'
    '<svg x="3" y="9" width="64" height="64">{code}</svg>'
    '<text x="35" y="75" font-size="2.6">{advice}</text>'
    '<text x="35" y="80" font-size="3">{host}</text></svg>'
)


def card_svg(address: str, language: Language) -> Markup:
    code = Markup(_code(address).svg_inline(omitsize=True))
    advice = messages.SCAN.in_language(language)
    return _CARD.format(code=code, advice=advice, host=urlsplit(address).netloc)


def terminal_code(address: str, *, has_half_blocks: bool) -> str:
    """Draw black on white in any terminal, because some cameras cannot read an inverted code."""
    drawn = io.StringIO()
    _code(address).terminal(drawn, border=2, compact=has_half_blocks)
    return "".join(f"\x1b[97;40m{line}\x1b[0m\n" for line in drawn.getvalue().splitlines())


def _code(address: str) -> segno.QRCode:
    return segno.make_qr(address, error="m")
