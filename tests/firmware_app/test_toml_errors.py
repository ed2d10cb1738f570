"""job.toml and settings.toml report a mistake in the same way."""

import pytest

from firmware_app.office.tables.job_toml import read_job_file
from firmware_app.settings import read_settings
from processing.basics.errors import HyokoError

JOB = 'version = 1\ntitle = "a"\nzone = 9\ndatum = "2024"\n'


def refusal(read, path, text):
    path.write_text(text, "utf-8")
    with pytest.raises(HyokoError) as caught:
        read(path)
    assert caught.value.__context__ is None or caught.value.__suppress_context__
    return caught.value.text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a = 1\nb = hunter2\n", "line 2: this is not valid TOML"),
        ("a = 1\nb = [\n", "line 2: this is not valid TOML"),
        ("a = " + "9" * 5000, "line 1: this is not valid TOML"),
        ("[hunter2]\n\n[hunter2]\n", "line 3: this key or heading is given twice"),
    ],
    ids=["bare word", "unfinished", "huge number", "twice"],
)
def test_bad_syntax_gets_one_message_that_quotes_nothing(tmp_path, text, said):
    message = refusal(read_settings, tmp_path / "a.toml", text)
    assert message == refusal(read_job_file, tmp_path / "a.toml", text)
    assert said in message.en and "hunter2" not in message.en + message.ja


@pytest.mark.parametrize(
    ("read", "text", "line", "advice"),
    [
        (read_settings, "[sync]\n  timeout_s = 0", 2, "It must be above 0"),
        (read_settings, "[sync]\ntimeout_s = 601", 2, "The most is 600"),
        (read_settings, "[sync]\nkey = 1", 2, "Write a path"),
        (read_settings, "[sync]\nkey_passphrase = []", 2, "Write text"),
        (read_settings, "\ngeonet.port = 70000", 2, "It must be below 65536"),
        (read_settings, "[jma]\nenabled = 7", 2, "Write true or false"),
        (read_settings, "[jma]\nurl = 'x'", 2, "It must match"),
        (read_job_file, JOB.replace("9", "20"), 3, "The most is 19"),
        (read_job_file, JOB + "[method]\nclosure = 'x'", 6, "Write 'both', 'routes' or 'trial'"),
        (read_job_file, JOB + "[[session]]\nid = 'a'\n[[session]]\nid = []", 8, "Write text"),
    ],
)
def test_a_wrong_value_gets_its_line_and_advice(tmp_path, read, text, line, advice):
    message = refusal(read, tmp_path / "a.toml", text)
    assert f"line {line}: " in message.en and advice in message.en
    assert f"の{line}行目" in message.ja
