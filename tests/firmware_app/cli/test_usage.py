"""Help and usage errors, which must not depend on one release of typer."""

import os

import pytest

from firmware_app.cli.usage import usage_error_text
from tests.support import hyoko


@pytest.mark.parametrize("group", [(), ("job",)])
def test_a_group_without_a_command_prints_its_help_with_status_2(group):
    done = hyoko(*group)
    assert (done.returncode, done.stdout, done.stderr) == (2, hyoko(*group, "--help").stdout, "")


def test_help_lists_choices_and_the_language_option():
    printed = hyoko("baseline", "--help", env=os.environ | {"HYOKO_LANG": "ja"}).stdout
    assert "--troposphere standard|estimated" in printed and "--lang ja|en" in printed
    assert "--theme sun|dark" in hyoko("field", "--help").stdout


@pytest.mark.parametrize(
    ("why", "japanese"),
    [
        ("Input should be a valid number, unable to parse string as a number", "数値を指定"),
        ("Input should be a valid integer, unable to parse string as an integer", "整数を指定"),
        ("Input should be greater than or equal to 5", "。5 以上"),
        ("Input should be less than or equal to 60", "。60 以下"),
        ("Value error, 'x' is not one of 'sun', 'dark'.", "。'x' は使えません"),
        ("dir 'none' does not exist.", "フォルダ 'none' がありません"),
        ("file 'none' does not exist.", "ファイル 'none' がありません"),
    ],
)
def test_the_messages_of_typer_0_29_have_japanese(why, japanese):
    assert japanese in usage_error_text(f"Invalid value for '--x': {why}", "hyoko").ja
