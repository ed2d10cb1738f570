"""No message lacks Japanese. This reads the source; cli/test_language.py runs the commands."""

import ast
import re
from string import Formatter

import pytest

from tests.released.surface import source_files

JAPANESE = re.compile("[ぁ-ヿ一-鿿]")
SENTENCE = re.compile(r"(?<![-\w./])[A-Za-z][a-z]+,? (?:[a-z]{2,}|a) [a-z]{2,}")
COMMAND = re.compile(r"`.*?`|\b(hyoko|sudo)( [a-z]+)*")
BILINGUAL = ("Text", "words")
# What they are given first is shown, be it a single word.
SHOWING = ("HyokoError", "print", "say", "fit", "tell", "rule", "Content", "styled", "Label")
SHOWING += ("Paragraph", "Remark", "Heading", "MenuView", "FormView", "FileView")
ENGLISH_ONLY = {"words", "cause"}  # a library's own, which the Japanese may do without
# What only a programmer or a program reads.
NOT_MESSAGES = (
    "ValueError",
    "TypeError",
    "RuntimeError",
    "TimeoutError",
    "KeyError",
    "AttributeError",
)
NOT_MESSAGES += ("compile", "sub", "search", "match", "fullmatch", "execute", "executescript")
# The beginnings of strings that no command or screen shows.
UNSHOWN = (
    *("an entry does not match", "the open segment was", "it is already there"),  # caught within
    *("No authentication methods", "#for font in", "at its "),  # a library's words, and code
    *(
        "Made up by the demo",
        "Simulated antennas.",
        "rules = ",
        '"  # made up',
    ),  # in demo files
)


def literal(node):
    """The fixed words of a string or f-string; None for anything else."""
    if isinstance(node, ast.JoinedStr):
        return "{}".join(part.value for part in node.values if isinstance(part, ast.Constant))
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def called(node):
    return ast.unparse(node.func).split(".")[-1] if isinstance(node, ast.Call) else ""


def has_words(template):
    return bool(re.search("[a-z]{3}", re.sub(r"\{.*?\}", "", template or "")))


def fields(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def is_sentence(text):
    return bool(SENTENCE.search(COMMAND.sub("", text)))


def is_translated(english, japanese):
    if (english, japanese) == ("日本語", "English"):  # each names the other language
        return True
    same_fields = fields(english) - ENGLISH_ONLY == fields(japanese) - ENGLISH_ONLY
    if not has_words(english):
        return same_fields and not JAPANESE.search(english)
    return same_fields and bool(JAPANESE.search(japanese)) and not is_sentence(japanese)


def lapses(node):
    """Each pair whose Japanese is wanting, and each English message outside a pair."""
    name, text = called(node), literal(node)
    is_docstring = isinstance(node, ast.Expr) and literal(node.value) is not None
    if is_docstring or name in NOT_MESSAGES:
        return
    children = list(ast.iter_child_nodes(node))
    pair = [literal(each) for each in getattr(node, "elts", node.args if name else [])[-2:]]
    is_pair = len(pair) == 2 and None not in pair
    if name in BILINGUAL and len(node.args) == 2:
        children = node.keywords
        if is_pair and not is_translated(*pair):
            yield node
    elif is_pair and is_sentence(pair[0]) and is_translated(*pair):  # on its way to being a Text
        return
    elif (
        name in SHOWING and node.args and has_words(COMMAND.sub("", literal(node.args[0]) or ""))
    ) or (text and is_sentence(text) and not (JAPANESE.search(text) or text.startswith(UNSHOWN))):
        yield node
    for child in children:
        yield from lapses(child)


def test_every_message_in_the_source_has_japanese():
    found = [
        f"{module}:{node.lineno} {ast.unparse(node)[:90]}"
        for module, path in source_files()
        for node in lapses(ast.parse(path.read_text("utf-8")))
    ]
    assert found == []


@pytest.mark.parametrize(
    "code",
    [
        'Text("Start", "")',
        'Text("Start", "Start")',
        'Text("開始", "開始")',
        'words("At {time}", "{when}に")',
        'Text("Stop", "停止 for the day")',
        'raise HyokoError(f"{path}: empty")',
        'print(f"Wrote {count} files to the folder.")',
        'notes.append("An epoch was dropped.")',
        'words("Why: {x}", "理由：{x}", x="it is late")',
    ],
)
def test_that_test_notices_a_lapse(code):
    assert list(lapses(ast.parse(code)))
