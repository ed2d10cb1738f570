"""Every message in the source has both languages. test_every_screen.py reads what is shown."""

import ast
import errno
import re
from string import Formatter

import pytest

from firmware_app.language import choose_language
from firmware_app.onsite.trouble import as_text
from processing.basics.errors import HyokoError
from tests.support import ROOT

JAPANESE = re.compile("[ぁ-ヿ一-鿿]")
SCREENS = [
    path
    for package in ("tui", "onsite/dialog")
    for path in sorted((ROOT / "firmware_app" / package).glob("*.py"))
]
BEHIND_THE_SCREENS = [
    path
    for pattern in ("book/*.py", "onsite/*.py", "practice/day.py")
    for path in sorted((ROOT / "firmware_app").glob(pattern))
]
# The forms are Japanese only, and the office's messages English only.
SEEN_BY_CREWS = [
    path
    for package in (
        "firmware_app/onsite",
        "firmware_app/book",
        "firmware_app/recorder",
        "firmware_app/raw_log",
        "firmware_app/practice",
        "firmware_app/sync",
        "drivers",
        "processing/baseline",
    )
    for path in sorted((ROOT / package).glob("*.py"))
] + [
    ROOT / "processing" / name
    for name in ("session/record.py", "session/checks.py", "rules/check.py")
]


def calls(paths, *names):
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in names:
                yield f"{path.name}:{node.lineno}", node.args


def literal(node):
    """The fixed words of a string or f-string; None for anything else."""
    if isinstance(node, ast.JoinedStr):
        return "{}".join(part.value for part in node.values if isinstance(part, ast.Constant))
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def has_words(template):
    return bool(re.search("[a-z]{3}", re.sub(r"\{.*?\}", "", template or "")))


def fields(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def is_translated(english, japanese):
    if (english, japanese) == ("日本語", "English"):  # each names the other language
        return True
    if has_words(english) and not JAPANESE.search(japanese):
        return False
    return fields(english) == fields(japanese) and not JAPANESE.search(english)


def test_every_message_has_both_languages_and_the_same_blanks():
    pairs = [(at, *map(literal, args)) for at, args in calls(SCREENS + SEEN_BY_CREWS, "Text")]
    assert len(pairs) > 300
    assert [
        pair
        for pair in pairs
        if len(pair) == 3 and None not in pair and not is_translated(*pair[1:])
    ] == []


@pytest.mark.parametrize(
    "pair", [("Start", ""), ("Start", "Start"), ("開始", "開始"), ("At {time}", "{when}に")]
)
def test_that_test_notices_a_lapse(pair):
    assert not is_translated(*pair)


def test_no_bare_english_is_raised_or_drawn():
    drawing = ("write", "say", "fit", "tell", "rule", "Content", "styled", "Label", "Menu", "Form")
    drawing += ("Paragraph", "Remark", "Heading", "MenuView", "FormView", "FileView")
    found = [*calls(SCREENS + BEHIND_THE_SCREENS, "HyokoError"), *calls(SCREENS, *drawing)]
    assert [at for at, args in found if args and has_words(literal(args[0]))] == []


@pytest.mark.parametrize(
    "error",
    [
        HyokoError("a.obs, line 3: no time"),
        OSError(errno.ENOSPC, "No space left", "a.obs"),
        OSError(errno.ELOOP, "Too many links", "a.obs"),
    ],
)
def test_an_error_from_below_gets_japanese_and_keeps_its_file(error):
    assert JAPANESE.search(as_text(error).ja)
    assert "a.obs" in as_text(error).ja


@pytest.mark.parametrize(
    ("environment", "language"),
    [
        ({"LANG": "ja_JP.UTF-8", "TERM": "xterm"}, "ja"),
        ({"LANG": "ja_JP.UTF-8", "TERM": "linux"}, "en"),
        ({"LANG": "ja_JP.UTF-8", "LC_ALL": "C"}, "en"),
        ({"LANG": "en_GB.UTF-8", "LC_ALL": "", "LC_MESSAGES": "ja_JP"}, "ja"),
        ({}, "en"),
    ],
)
def test_the_language_follows_the_locale_except_on_the_console(environment, language):
    assert choose_language(environment) == language
