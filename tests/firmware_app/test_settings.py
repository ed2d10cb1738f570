import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_app.folder import DataFolder
from firmware_app.settings import load_settings
from processing.basics.errors import HyokoError
from tests.support import ROOT

FULL = """# 班Aの設定
[sync]
to = "事務所"
key = "keys/crew"
key_passphrase = "hunter2"

[geonet]
user = "survey"
password = "hunter2"

[jma]
enabled = true
office = 16000
area = "０１１００００"
"""


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "settings.toml").write_bytes(text.encode(encoding))
    return load_settings(DataFolder(tmp_path))


def test_without_a_file_everything_is_off(tmp_path):
    settings = load_settings(DataFolder(tmp_path))
    assert not (settings.sync.to or settings.geonet.enabled or settings.jma.enabled)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16"])
def test_it_reads_as_people_save_it(tmp_path, encoding):
    settings = load(tmp_path, FULL.replace("\n", "\r\n"), encoding)
    assert settings.sync.to == str(tmp_path / "事務所")
    assert settings.sync.key == tmp_path / "keys/crew"
    assert (settings.jma.office, settings.jma.area) == ("016000", "0110000")
    assert settings.geonet.password.get_secret_value() == "hunter2"
    assert "hunter2" not in f"{settings!r} {settings} {settings.model_dump_json()}"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("password =", "pasword =", r"line 9: .*pasword in \[geonet\]\. Did you mean password\?"),
        ("[jma]", "[jam]", r"line 11: .*\[jam\]\. Did you mean jma\?"),
        ("[sync]\n", "", r"line 2: to belongs under \[sync\]"),
        ("office = 16000", 'office = "Tokyo"', r"line 13: office in \[jma\]: .*6 digits"),
        ("office = 16000", "", r"line 11: \[jma\]: it needs the forecast office"),
        ('user = "survey"', "", r"line 7: \[geonet\]: it needs both"),
        ('password = "hunter2"', "password = hunter2", "line 9: this is not valid TOML"),
        ('password = "hunter2"', 'password = ["hunter2"]', r"line 9: password in \[geonet\]"),
        ('"事務所"', r'"C:\Users\hunter2"', "line 3: .*Windows path"),
        ('"事務所"', '"sftp://crew:hunter2@127.0.0.1/x"', "line 3: .*takes no password"),
        ('"keys/crew"', '"~nobody-at-all/key"', r"line 4: key in \[sync\]"),
        ("# 班A", "#" * 70_000, "at most 65,536 bytes"),
    ],
    ids=range(12),
)
def test_a_mistake_is_named_and_no_secret_is_quoted(tmp_path, old, new, message):
    with pytest.raises(HyokoError, match=message) as caught:
        load(tmp_path, FULL.replace(old, new))
    assert "settings.toml" in str(caught.value)
    assert "hunter2" not in f"{caught.value} {caught.value.__context__}"


def test_a_token_may_be_pasted_over_several_lines(tmp_path):
    pasted = "'''\n{\"access_token\":\n \"hunter2\"}\n'''"
    settings = load(tmp_path, f'[cloud]\ntype = "Google Drive"\ntoken = {pasted}\n')
    options = {"type": "drive", "token": '{"access_token": "hunter2"}'}
    assert settings.cloud.rclone_options() == options and settings.has_secret
    assert "hunter2" not in f"{settings!r} {settings.model_dump_json()}"


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("password = 'hunter2'", "type must be"),
        ("type = 'hunter2'", "line 2: .*type must be"),
        ("type = 'dropbox'\ntoken = 'hunter2'", "line 3: .*paste the whole token"),
        ("type = 'onedrive'\ntoken = '{\"access_token\": \"hunter2\"}'", "drive_id, drive_type"),
        ("type = 'webdav'\nurl = 'https://a:hunter2@nas.invalid'", "no user or password"),
        ("type = 'webdav'\nurl = 'https://nas.invalid'\ndrive_id = 'a'", "does not use drive_id"),
        ("type = 'webdav'\nurl = 'https://nas.invalid'\nvendor = \"a\\nb\"", "on one line"),
    ],
    ids=range(7),
)
def test_a_mistake_in_the_cloud_account_is_named(tmp_path, lines, message):
    with pytest.raises(HyokoError, match=message) as caught:
        load(tmp_path, f"[cloud]\n{lines}\n")
    assert "hunter2" not in f"{caught.value} {caught.value.__context__}"


@given(st.integers(0, len(FULL)), st.integers(0, 12), st.text('[]="\n.1a\\~', max_size=4))
def test_any_slip_of_the_keys_gives_settings_or_a_clear_error(tmp_path_factory, at, cut, typed):
    try:
        load(tmp_path_factory.getbasetemp(), FULL[:at] + typed + FULL[at + cut :])
    except HyokoError as error:
        assert "settings.toml" in str(error)


def test_the_manuals_example_reads_and_the_manual_names_every_setting(tmp_path):
    manual = (ROOT / "docs" / "sync.md").read_text()
    settings = load(tmp_path, manual.split("```toml\n")[1].split("```")[0])
    assert settings.sync.to and settings.geonet.enabled and settings.jma.enabled
    names = [name for _, section in settings for name in type(section).model_fields]
    assert [name for name in names if f"`{name}`" not in manual] == []
