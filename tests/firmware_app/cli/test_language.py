"""Every command speaks Japanese when asked, and its JSON and exit status stay the same."""

import json
import os
import re
import subprocess
import sys

import pytest

from firmware_app.language import choose_language
from tests.released.surface import commands
from tests.support import HYOKO, hyoko
from tests.test_japanese import JAPANESE, is_sentence

# Help is worded as a command is imported, so Japanese needs a process; one serves for all.
RUN_EACH = """if True:
    import contextlib, io, json, sys
    from firmware_app.cli import main

    answers = {}
    for line in sys.argv[1:]:
        sys.argv[1:], said = line.split(), io.StringIO()
        try:
            with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
                main.main()
        except SystemExit as ending:
            answers[line] = ending.code, said.getvalue()
    print(json.dumps(answers))
"""
NAMES = ["", "job", *(name.removeprefix("hyoko ") for name, _ in commands())]
HELP = [f"{name} --help".strip() for name in NAMES]
WORKING = {
    "job init 作業": 0,
    "job init 帳簿 --excel --rules 準則2025": 0,
    "job check 作業 --all": 0,
    "job check 帳簿": 1,
    "job publish 作業 --to 事務所 --init": 0,
    "compute 作業 --all": 1,
    "sync --data 班 --to 事務所": 0,
    "status --data 班": 1,
    "doctor --data 班": 1,
    "simulate --output 記録.ubx --duration 120": 0,
    "convert 記録.ubx --output 出力": 0,
}
MISTAKES = [
    *(f"{name} --no-such-option".strip() for name in NAMES),
    *("comput", "job chek", "baseline", "baseline a b c", "baseline a b --mask", "adjust a"),
    *("baseline a b --mask x", "baseline a b --base-xyz 1", "record --baud 5", "record --baud x"),
    *("field --theme pink", "doctor --root none", "doctor --root letter.txt", "demo --json=1"),
    *("compute none", "report none", "job check none", "job init 作業", "import none 事務所"),
    *("import 作業 none", "import 作業 letter.txt", "import 作業 記録.ubx --before 15 1523"),
    *("job publish 作業 --to none", "job sky 作業 --nav letter.txt", "demo --rules 2019"),
    *("baseline none none", "baseline letter.txt empty.rnx", "baseline 記録.ubx 記録.ubx"),
    *("baseline a b --start noon", "baseline a b --antennas letter.txt", "convert 記録.ubx"),
    *("convert letter.txt --output 出力", "adjust none none"),
    *(
        "adjust letter.txt letter.txt",
        "sync --data 班",
        "sync --data 壊れた班",
        "compute 壊れた作業",
    ),
    *("record --port none --data 班", "record --port letter.txt --data 班", "field --data 班"),
    *("simulate", "simulate --link a --model M1", "simulate --output 記録.ubx --duration 1"),
    *("phone --listen nowhere:x", "verify --output letter.txt/a.pdf", "compute --lang fr"),
]


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("language")
    files = {
        "letter.txt": "拝啓\n",
        "empty.rnx": "",
        "班/settings.toml": "",
        "壊れた班/settings.toml": "[sync]\ntimeout_s = -1\n",
        "壊れた作業/job.toml": "zone = \n",
    }
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(content, "utf-8")
    command = [sys.executable, "-c", RUN_EACH, *HELP, *WORKING, *MISTAKES]
    options = {"cwd": folder, "env": os.environ | {"HYOKO_LANG": "ja"}, "stdin": subprocess.DEVNULL}
    return json.loads(subprocess.check_output(command, timeout=600, **options))


def test_help_and_the_commonest_errors_hold_no_english_sentence(answers):
    assert len(answers) > 100
    english = [
        f"{line}: {text}"
        for line, (_, text) in answers.items()
        if not JAPANESE.search(text) or is_sentence(text) or re.search(r"\b(the|is|of|no)\s", text)
    ]
    assert not english, "\n".join(english)
    statuses = dict.fromkeys(HELP, 0) | WORKING | dict.fromkeys(MISTAKES, 2)
    assert not {line: said for line, said in answers.items() if said[0] != statuses[line]}


def test_every_option_is_explained():
    unexplained = [
        f"{name} {each.name}"
        for name, command in commands()
        for each in command.params
        if not each.help
    ]
    assert unexplained == []


@pytest.mark.parametrize("line", ["compute none --json", "compute --json --jsn"])
def test_with_json_status_2_prints_an_object_too(line, tmp_path):
    done = hyoko("--lang", "ja", *line.split(), cwd=tmp_path)
    assert done.returncode == 2
    assert JAPANESE.search(error := json.loads(done.stdout)["error"])
    assert done.stderr == f"hyoko: {error}\n"


def test_a_japanese_code_page_gets_its_own_bytes_and_json_that_any_can_read(tmp_path):
    def printed(*arguments):
        environment = os.environ | {"PYTHONIOENCODING": "cp932"}
        command = [HYOKO, *arguments]
        return subprocess.run(command, capture_output=True, env=environment, cwd=tmp_path).stdout

    assert "作成しました" in printed("job", "init", "表", "--lang=ja").decode("cp932")
    assert "≧ 6000 m" in printed("job", "check", "表", "--all").decode("cp932")
    checks = json.loads(printed("job", "check", "表", "--json").decode("ascii"))["checks"]
    assert JAPANESE.search(checks[0]["title"]["ja"])


@pytest.mark.parametrize(
    ("environment", "language"),
    [
        ({"HYOKO_LANG": "ja", "LC_ALL": "C"}, "ja"),
        ({"HYOKO_LANG": "en", "LANG": "ja_JP.UTF-8"}, "en"),
        ({"HYOKO_LANG": "", "LANG": "ja_JP.UTF-8", "TERM": "xterm"}, "ja"),
        ({"LANG": "ja_JP.UTF-8", "TERM": "linux"}, "en"),
        ({"LANG": "ja_JP.UTF-8", "LC_ALL": "C"}, "en"),
        ({"LANG": "en_GB.UTF-8", "LC_ALL": "", "LC_MESSAGES": "ja_JP"}, "ja"),
        ({}, "en"),
    ],
)
def test_the_language_is_as_asked_or_the_locales_except_on_the_console(environment, language):
    assert choose_language(environment) == language
