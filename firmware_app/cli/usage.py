"""Help and usage errors in either language. The parser has them in English only."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterator
from typing import Any

from rich.cells import cell_len

from firmware_app.cli.parameter_types import choices_of
from firmware_app.cli.translation import translate, translate_pair
from firmware_app.line_wrap import wrap_lines
from processing.basics.text import Text

_WIDEST_NAME = 26
_WIDEST_PAGE = 100

_HELP_HELP = Text("Show this help.", "この説明を表示します。")

# The parser's messages. `{x}` is kept as it is, and `{why}` is another of them.
_PARSER_MESSAGES = (
    Text("Invalid value for {x}: {why}", "{x} の値が正しくありません。{why}"),
    Text("Missing argument {x}.", "引数 {x} を指定してください。"),
    Text("Missing option {x}. Choose from: {y}", "オプション {x} を指定してください（{y}）。"),
    Text("Missing option {x}.", "オプション {x} を指定してください。"),
    Text("Missing command.", "コマンドを指定してください。"),
    Text("No such command {x}. Did you mean {y}?", "コマンド {x} はありません。{y} ですか？"),
    Text("No such command {x}.", "コマンド {x} はありません。"),
    Text(
        "No such option: {x} (Possible options: {y})", "オプション {x} はありません（候補：{y}）。"
    ),
    Text("No such option: {x}", "オプション {x} はありません。"),
    Text("Got unexpected extra argument(s) ({x})", "余分な引数があります（{x}）。"),
    Text("Option {x} does not take a value.", "オプション {x} に値は付けられません。"),
    Text("Option {x} requires an argument.", "オプション {x} には値が必要です。"),
    Text("Option {x} requires {y} arguments.", "オプション {x} には値が {y} 個必要です。"),
    Text("{x} is not a valid int range.", "{x} は整数ではありません。"),
    Text("{x} is not a valid int.", "{x} は整数ではありません。"),
    Text("{x} is not a valid float range.", "{x} は数値ではありません。"),
    Text("{x} is not a valid float.", "{x} は数値ではありません。"),
    Text("{x} is not in the range {y}.", "{x} は範囲（{y}）の外です。"),
    Text("{x} is not one of {y}.", "{x} は使えません。{y} から選んでください。"),
    Text("{x} does not match the formats {y}.", "{x} は {y} の形式ではありません。"),
    Text("Directory {x} does not exist.", "フォルダ {x} がありません。"),
    Text("Directory {x} is a file.", "{x} はフォルダではありません。"),
    Text("File {x} does not exist.", "ファイル {x} がありません。"),
    Text("File {x} is a directory.", "{x} はファイルではなくフォルダです。"),
    Text("Path {x} does not exist.", "{x} がありません。"),
    Text("Path {x} is not readable.", "{x} を読む権限がありません。"),
    Text("Directory {x} is not readable.", "{x} を読む権限がありません。"),
    Text("File {x} is not readable.", "{x} を読む権限がありません。"),
    # From typer 0.29, pydantic checks the values.
    Text("Input should be a valid integer, {cause}", "整数を指定してください。"),
    Text("Input should be a valid number, {cause}", "数値を指定してください。"),
    Text("Input should be greater than or equal to {x}", "{x} 以上にしてください。"),
    Text("Input should be less than or equal to {x}", "{x} 以下にしてください。"),
    Text("dir {x} does not exist.", "フォルダ {x} がありません。"),
    Text("dir {x} is a file.", "{x} はフォルダではありません。"),
)
_SEE_HELP = Text(
    "{message} See `{command} --help`.", "{message}使い方は `{command} --help` で表示します。"
)


def usage_error_text(message: str, command: str) -> Text:
    message = " ".join(message.split()).replace(": Value error, ", ": ")  # pydantic's prefix
    english = message if message.endswith((".", "?")) else f"{message}."
    return _SEE_HELP.format(message=Text(english, _in_japanese(message)), command=command)


def _in_japanese(message: str) -> str:
    for template in _PARSER_MESSAGES:
        pattern = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+?)", re.escape(template.en))
        if match := re.fullmatch(pattern, message, re.IGNORECASE):
            values = match.groupdict()
            return template.ja.format_map(values | {"why": _in_japanese(values.get("why", ""))})
    return message and f"指定が正しくありません（{message}）。"


def help_page(context: Any) -> str:
    command = context.command
    parameters = [each for each in command.get_params(context) if not each.hidden]
    arguments = [each for each in parameters if each.param_type_name == "argument"]
    commands = getattr(command, "commands", {})
    call = [context.command_path, translate_pair("[OPTIONS]", "[オプション]")]
    call += [_argument(command, each) for each in arguments]
    if commands:
        call.append(translate_pair("COMMAND ...", "コマンド ..."))
    sections = {
        translate_pair("Commands", "コマンド"): [
            (name, each.help or "") for name, each in commands.items()
        ],
        translate_pair("Arguments", "引数"): [
            (_placeholder(command, each), each.help or "") for each in arguments
        ],
        translate_pair("Options", "オプション"): [
            _option(command, each) for each in parameters if each not in arguments
        ],
    }
    width = max(min(shutil.get_terminal_size().columns, _WIDEST_PAGE), 2 * _WIDEST_NAME) - 1
    lines = [translate_pair("Usage: ", "使い方：") + " ".join(call), ""]
    lines += wrap_lines(" ".join((command.help or "").split()), width)
    for title, rows in sections.items():
        if rows:
            lines += ["", title, *_table(rows, width)]
    return "\n".join(lines)


def _placeholder(command: Any, parameter: Any) -> str:
    choices = "|".join(choices_of(command, parameter.name))
    return str(parameter.metavar or choices or parameter.name.upper())


def _argument(command: Any, parameter: Any) -> str:
    name = _placeholder(command, parameter).removesuffix("...")
    if parameter.nargs == -1:
        name += "..."
    return name if parameter.required else f"[{name}]"


def _option(command: Any, option: Any) -> tuple[str, str]:
    name = " / ".join([*option.opts, *option.secondary_opts])
    if option.is_flag:
        return name, translate(_HELP_HELP) if "--help" in option.opts else option.help or ""
    note = ""
    if option.required:
        note = translate_pair(" (required)", "（必須）")
    elif option.default not in (None, "") and option.show_default:
        note = translate_pair(" (default: {value})", "（既定：{value}）", value=option.default)
    return f"{name} {_placeholder(command, option)}", (option.help or "") + note


def _table(rows: list[tuple[str, str]], width: int) -> Iterator[str]:
    indent = 4 + max((cell_len(n) for n, _ in rows if cell_len(n) <= _WIDEST_NAME), default=0)
    for name, about in rows:
        lead = f"  {name}  "
        if cell_len(lead) > indent:
            yield lead.rstrip()
            lead = ""
        for line in wrap_lines(about, width - indent):
            yield (lead + " " * (indent - cell_len(lead)) + line).rstrip()
            lead = ""
