"""Parses a TOML file that a person typed, and says where and why it is wrong.

No message from here quotes the file, since it may hold a password.
"""

from __future__ import annotations

import re
import tomllib
from collections.abc import Sequence
from typing import Any

from pydantic_core import ErrorDetails

from processing.basics.errors import HyokoError, at_place
from processing.basics.text import NO_TEXT, Text
from processing.formats.line_messages import at_line

_NOT_TOML = Text(
    'this is not valid TOML. Write name = "text" with straight quotation marks, half-width '
    "numbers, spaces and signs, and a Windows path as 'C:\\folder'.",
    'TOML の書き方に誤りがあります。引用符・数字・空白・記号は半角にして name = "値" と'
    "書きます。Windows のパスは 'C:\\folder' のように書きます。",
)
_KEY_TWICE = Text(
    "this key or heading is given twice. Keep one.",
    "同じ項目又は見出しが二つあります。一つにしてください。",
)
_ONE_OF = Text("Write {choices}.", "{choices} のいずれかを記入してください。")
_ADVICE = {  # by a part of the name of pydantic's kind of error; the first that matches counts
    "greater_than_equal": Text("The least is {ge}.", "{ge} 以上にしてください。"),
    "greater_than": Text("It must be above {gt}.", "{gt} より大きくしてください。"),
    "less_than_equal": Text("The most is {le}.", "{le} 以下にしてください。"),
    "less_than": Text("It must be below {lt}.", "{lt} 未満にしてください。"),
    "too_long": Text("Give only {max_length}.", "{max_length} 個だけ指定してください。"),
    "pattern": Text("It must match {pattern}.", "{pattern} の形で記入してください。"),
    "bool_": Text("Write true or false.", "true か false を記入してください。"),
    "int_": Text("Write a whole number.", "整数を記入してください。"),
    "float_": Text("Write a number.", "数値を記入してください。"),
    "string_": Text("Write text in quotation marks.", '文字列を " で囲んで記入してください。'),
    "path_": Text("Write a path in quotation marks.", 'パスを " で囲んで記入してください。'),
    "list_": Text("Its heading takes two brackets: [[ ]].", "見出しは [[ ]] で囲んでください。"),
    "_type": Text("It is a heading, with keys below it.", "見出しとし、その下に項目を記入します。"),
}


def parse_toml(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = str(error)
    # Raised outside the handler, so that the parser's error is not attached to it.
    line = re.search(r"\(at line (\d+)", cause)
    number = int(line[1]) if line else text.rstrip().count("\n") + 1
    message = _KEY_TWICE if re.search("overwrite|twice", cause) else _NOT_TOML
    raise HyokoError(at_line(source, number, message))


def at_key(source: str, text: str, location: Sequence[int | str], message: Text) -> Text:
    """Names the line of a key, or else of its table. `location` is as pydantic gives it."""
    lines, line_index = text.split("\n"), None
    for part, following in zip(location, (*location[1:], 0), strict=False):
        if isinstance(part, str):
            pattern = re.compile(rf"""\s*\[*\s*["']?{re.escape(part)}["']?\s*[=.\]]""")
            hits = [at for at in range(line_index or 0, len(lines)) if pattern.match(lines[at])]
            if hits:
                # A number after a name says which of several [[name]] tables is meant.
                line_index = hits[
                    min(following, len(hits) - 1) if isinstance(following, int) else 0
                ]
    return (
        at_place(source, message)
        if line_index is None
        else at_line(source, line_index + 1, message)
    )


def value_advice(error: ErrorDetails) -> Text:
    """What to write instead, since pydantic has only English. It may be empty."""
    context = error.get("ctx", {})
    if listed := context.get("expected"):
        return _ONE_OF.format(choices=Text(listed, re.sub(", | or ", "、", listed)))
    advice = next((message for part, message in _ADVICE.items() if part in error["type"]), NO_TEXT)
    return advice.format(**context)
