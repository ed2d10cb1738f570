"""The `hyoko` command. It imports only the module of the command that was asked for."""

from __future__ import annotations

import codecs
import errno
import gc
import importlib
import json
import os
import sys
from typing import Any, NoReturn

import typer

from firmware_app.cli.translation import prepare_streams, translate, translate_pair
from firmware_app.language import LANGUAGES, asked_language
from processing.basics.errors import HyokoError, error_text
from processing.basics.text import Text, TranslatedStr

# Command: (its module in this package, which defines `app`; its line in the help).
COMMANDS = {
    "demo": (
        "demo",
        TranslatedStr(
            Text(
                "Run a whole simulated job, from the tripod to the forms.",
                "据付から成果まで、模擬の作業をひととおり実行します。",
            )
        ),
    ),
    "field": ("field", TranslatedStr(Text("Open the field screen.", "現場の画面を開きます。"))),
    "phone": (
        "phone",
        TranslatedStr(
            Text("Serve the field screen to phones.", "現場の画面をスマートフォンに表示します。")
        ),
    ),
    "record": (
        "record",
        TranslatedStr(
            Text(
                "Set the receiver up and append all that it sends to the raw log.",
                "受信機を設定し、受信したデータをすべて記録します。",
            )
        ),
    ),
    "status": (
        "status",
        TranslatedStr(
            Text("Say whether the recorder is recording.", "記録中かどうかを表示します。")
        ),
    ),
    "doctor": (
        "doctor",
        TranslatedStr(
            Text(
                "Find what would spoil a session on this computer.",
                "観測の妨げになる問題がこの機械にないか調べます。",
            )
        ),
    ),
    "sync": (
        "sync",
        TranslatedStr(
            Text(
                "Send sessions to the office; fetch the plan and partners' data.",
                "セッションを事務所へ送り、観測計画と相手局のデータを受け取ります。",
            )
        ),
    ),
    "simulate": (
        "simulate",
        TranslatedStr(
            Text("Play a receiver on a pseudo-terminal.", "擬似端末で受信機を模擬します。")
        ),
    ),
    "convert": (
        "convert",
        TranslatedStr(Text("Write RINEX from logs.", "受信機の記録をRINEXに変換します。")),
    ),
    "baseline": (
        "baseline",
        TranslatedStr(Text("Solve and check one baseline.", "1本の基線を解析して点検します。")),
    ),
    "office": (
        "office",
        TranslatedStr(
            Text("Open the office's page in a browser.", "事務所の画面をブラウザで開きます。")
        ),
    ),
    "job": (
        "job",
        TranslatedStr(
            Text(
                "Start a job, check its plan, predict the sky.",
                "作業の作成、計画の点検、衛星の予報を行います。",
            )
        ),
    ),
    "import": (
        "import_",
        TranslatedStr(
            Text(
                "Bring bundles or RINEX into a job.",
                "同期したセッションやRINEXを作業に取り込みます。",
            )
        ),
    ),
    "compute": (
        "compute",
        TranslatedStr(
            Text(
                "Go from a job's sessions to checked heights.",
                "作業のセッションから標高を計算し、点検します。",
            )
        ),
    ),
    "adjust": (
        "adjust",
        TranslatedStr(
            Text(
                "Adjust a network of vectors from any software.",
                "任意のソフトの基線ベクトルを網平均します。",
            )
        ),
    ),
    "report": (
        "report",
        TranslatedStr(Text("Make a job's deliverables.", "作業の成果品を作成します。")),
    ),
    "verify": (
        "verify",
        TranslatedStr(
            Text(
                "Write the evidence that the adjustment computes correctly.",
                "網平均の計算が正しいことの検証書を作成します。",
            )
        ),
    ),
}

_INTERRUPTED, _PIPE_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE

_NO_SUCH_LANGUAGE = Text(
    "{source}: there is no language {value!r}. Give ja or en.",
    "{source}：{value!r} という言語はありません。ja 又は en を指定してください。",
)
_LOCALE_CANNOT_ENCODE = Text(
    "this locale cannot name the file {name}. Set LC_ALL=C.UTF-8.",
    "このロケールではファイル名 {name} を扱えません。LC_ALL=C.UTF-8 を設定してください。",
)


def main() -> None:
    # Our matrices are small: BLAS threads take longer to start than they save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # After one large block is freed, glibc keeps its heap instead of remapping it for every
    # temporary array. The block is never touched, so it costs no memory.
    bytes(30 << 20)
    prepare_streams()
    try:
        status = _run(_extract_language(sys.argv[1:]))
        sys.stdout.flush()
        raise SystemExit(status)
    except KeyboardInterrupt:
        raise SystemExit(_INTERRUPTED) from None
    except SystemExit as ending:
        # The parser ends with 1 on a closed pipe, which here would mean a failed check.
        if isinstance(ending.__context__, BrokenPipeError):
            raise SystemExit(_PIPE_CLOSED) from None
        raise
    except typer.TyperException as error:
        from firmware_app.cli.usage import usage_error_text

        context = getattr(error, "ctx", None)
        command = context.command_path if context else "hyoko"
        _exit_with_error(usage_error_text(error.format_message(), command))
    except UnicodeEncodeError as error:
        if codecs.lookup(sys.getfilesystemencoding()).name == "utf-8":
            raise
        _exit_with_error(_LOCALE_CANNOT_ENCODE.format(name=error.object))
    except (HyokoError, OSError) as error:
        if _is_closed_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the last flush
            raise SystemExit(_PIPE_CLOSED) from None
        _exit_with_error(error_text(error))


def command_app(name: str) -> typer.Typer:
    app: typer.Typer = importlib.import_module(f"{__package__}.{COMMANDS[name][0]}").app
    return app


def _is_closed_pipe(error: Exception) -> bool:
    """Windows reports a closed pipe as an invalid argument."""
    closed = errno.EINVAL if sys.platform == "win32" else errno.EPIPE
    return isinstance(error, OSError) and error.errno == closed and not error.filename


def _extract_language(arguments: list[str]) -> list[str]:
    """Apply and remove `--lang`, wherever it is. It must be known before the help is built."""
    rest: list[str] = []
    remaining = iter(arguments)
    for word in remaining:
        name, has_value, value = word.partition("=")
        if name == "--lang":
            value = value if has_value else next(remaining, "")
            if value not in LANGUAGES:
                raise HyokoError(_NO_SUCH_LANGUAGE.format(source=name, value=value))
            os.environ["HYOKO_LANG"] = value
        else:
            rest += [word, *remaining] if word == "--" else [word]
    if (value := os.environ.get("HYOKO_LANG", "").strip()) and not asked_language():
        print(
            translate(_NO_SUCH_LANGUAGE.format(source="HYOKO_LANG", value=value)), file=sys.stderr
        )
    return rest


def _run(arguments: list[str]) -> int:
    if arguments and arguments[0] in COMMANDS:
        gc.disable()  # imports make many objects and no garbage
        app = command_app(arguments[0])
        gc.freeze()
        gc.enable()
        name, arguments = f"hyoko {arguments[0]}", arguments[1:]
    else:
        app, name = _overview(), "hyoko"
    command = typer.main.get_command(app)
    _install_help(command)
    if not arguments and hasattr(command, "commands"):
        command.main(["--help"], name, standalone_mode=False)
        return 2
    if sys.platform == "win32":
        from firmware_app.cli.wildcards import expand_wildcards

        arguments = expand_wildcards(arguments, command)
    return command.main(arguments, name, standalone_mode=False) or 0


def _install_help(command: Any) -> None:
    def page(context: Any) -> str:
        from firmware_app.cli.usage import help_page

        return help_page(context)

    command.get_help = page
    if not any("--lang" in each.opts for each in command.params):
        command.params.append(_language_option())
    for each in getattr(command, "commands", {}).values():
        _install_help(each)


def _language_option() -> Any:
    """Build `--lang` for the help only. typer has no public way, so a dummy command is used."""
    about = translate_pair(
        "Left out, it follows HYOKO_LANG or the locale.",
        "表示する言語。省略すると HYOKO_LANG 又はロケールに従います。",
    )
    app = typer.Typer(add_completion=False)

    @app.command()
    def with_language(
        language: str = typer.Option("", "--lang", metavar="ja|en", help=about, expose_value=False),
    ) -> None:
        pass

    return typer.main.get_command(app).params[0]


def _overview() -> typer.Typer:
    app = typer.Typer(add_completion=False)

    def show_version(wanted: bool) -> None:
        if wanted:
            from firmware_app.version import program_name

            print(program_name())
            raise typer.Exit

    @app.callback(
        help=translate_pair(
            "GNSS levelling, from the benchmark to the signed-off height.",
            "GNSSによる標高の測量を、現地の観測から成果の作成まで行います。",
        )
    )
    def hyoko(
        version: bool = typer.Option(
            False,
            "--version",
            callback=show_version,
            is_eager=True,
            help=translate_pair("Show the version.", "バージョンを表示します。"),
        ),
    ) -> None:
        pass

    for name, (_, summary) in COMMANDS.items():
        app.command(name, help=translate(summary))(lambda: None)
    return app


def _exit_with_error(message: Text) -> NoReturn:
    from firmware_app.cli.common import has_printed_json

    if "--json" in sys.argv[1:] and not has_printed_json():
        print(json.dumps({"error": translate(message)}))
    print(f"hyoko: {translate(message)}", file=sys.stderr)
    raise SystemExit(2)
