"""Reads PDFs back with Poppler."""

import html
import itertools
import re
import subprocess
from typing import NamedTuple

from tests.support import peer

POINTS_PER_MM = 72 / 25.4


class Word(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float
    text: str


def _pdftotext(pdf, option):
    command = [peer("pdftotext"), option, "-", "-"]
    return subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()


def pages(pdf):
    """Each page's text in the order in which it was set, so row by row, with single spaces."""
    return [" ".join(page.split()) for page in _pdftotext(pdf, "-raw").split("\f")[:-1]]


def text(pdf):
    return " ".join(pages(pdf))


def squeezed(words):
    """For a text that may have been broken across lines."""
    return "".join(words.split())


def words_by_page(pdf):
    """In millimetres."""
    pattern = r'xMin="(.+?)" yMin="(.+?)" xMax="(.+?)" yMax="(.+?)">(.*)</word>'
    return [
        [
            Word(*(float(side) / POINTS_PER_MM for side in sides), html.unescape(word))
            for *sides, word in re.findall(pattern, page)
        ]
        for page in _pdftotext(pdf, "-bbox").split("<page ")[1:]
    ]


def collisions(words):
    """A word's box is taller than its letters, and a bracket's wider."""
    words = sorted(words, key=lambda word: word.top)
    for index, one in enumerate(words):
        height = one.bottom - one.top
        near = itertools.takewhile(lambda w, y=one.top + height / 2: w.top < y, words[index + 1 :])
        for other in near:
            if min(one.right, other.right) - max(one.left, other.left) > 0.4 * height:
                yield one, other
