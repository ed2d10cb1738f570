"""Draws docs/field-screen.svg: `python -m tests.firmware_app.tui.picture`.

It is the live view of the practice day, cell for cell. Textual's own export names web fonts.
"""

import asyncio
from html import escape
from itertools import groupby

from firmware_app.practice import day as practice
from tests.firmware_app.tui.user_input import field_screen
from tests.support import ROOT

SIZE = (80, 28)
WIDTH, HEIGHT = 9, 19  # of a cell

# Drawn as shapes, so that they join up whatever font the reader has.
STROKES = {"─": "l r", "│": "u d", "┌": "r d", "┐": "l d", "└": "u r", "┘": "u l"}
ARMS = {"l": f"h{-WIDTH / 2}", "r": f"h{WIDTH / 2}", "u": f"v{-HEIGHT / 2}", "d": f"v{HEIGHT / 2}"}
SHADES = {"█": 1, "▒": 0.5, "░": 0.2}


def segment_svg(text, style, x, y):
    paper = style.bgcolor.get_truecolor().hex
    ink = style.color.get_truecolor().hex if style.color else paper
    box = f'x="{x}" y="{y}" width="{WIDTH * len(text)}"'
    yield f'<rect {box} height="{HEIGHT}" fill="{paper}"/>' if paper != "#ffffff" else ""
    if text[0] in SHADES:
        yield f'<rect {box} height="{HEIGHT - 4}" fill="{ink}" opacity="{SHADES[text[0]]}"/>'
    elif text[0] in STROKES:
        middles = (f"M{x + WIDTH * (n + 0.5)} {y + HEIGHT / 2}" for n in range(len(text)))
        path = "".join(at + ARMS[arm] for at in middles for arm in STROKES[text[0]].split())
        yield f'<path d="{path}" stroke="{ink}"/>'
    else:
        weight = ' font-weight="bold"' * bool(style.bold)
        for n, letter in enumerate(text):
            place = f'x="{x + WIDTH * n}" y="{y + 14}"'
            yield f'<text {place} fill="{ink}"{weight}>{escape(letter)}</text>' * (letter != " ")


def screen_svg(strips):
    width, height = WIDTH * SIZE[0], HEIGHT * SIZE[1]
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        'font-family="monospace" font-size="15" shape-rendering="crispEdges">',
        "<title>The live view of hyoko field, on simulated data</title>",
        f'<rect width="{width}" height="{height}" fill="#ffffff" stroke="#000000"/>',
    ]
    for row, strip in enumerate(strips):
        column, parts = 0, []
        for segment in strip.simplify():
            for _, run in groupby(segment.text, lambda c: c if c in STROKES or c in SHADES else ""):
                text = "".join(run)
                parts += segment_svg(text, segment.style, WIDTH * column, HEIGHT * row)
                column += len(text)
        lines.append("".join(parts))
    return "\n".join([*lines, "</svg>\n"])


async def main():
    with practice.practice_folder(speed=150) as folder:
        async with field_screen(folder, size=SIZE, sync_every_s=practice.SYNC_EVERY_S) as crew:
            await crew.set_up("N1")
            await crew.type("⏎⏎")
            await crew.see("Keep logging, 1 h", "FIX", "Synced")
            svg = screen_svg(crew.app.screen._compositor.render_strips())
    (ROOT / "docs" / "field-screen.svg").write_text(svg, encoding="utf-8")


if __name__ == "__main__":
    asyncio.run(main())
