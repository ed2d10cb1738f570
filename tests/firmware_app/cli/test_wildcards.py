import pytest
import typer

from firmware_app.cli.main import command_app
from firmware_app.cli.wildcards import expand_wildcards


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        ("import", "job [1]/*.obs", "job [1]/a.obs [1]/b.obs"),
        ("import", "job none*.obs --reason */?.obs", "job none*.obs --reason */?.obs"),
        ("baseline", "x y --nav */?.obs --json", "x y --nav [1]/a.obs --nav [1]/b.obs --json"),
        ("baseline", "--base-xyz -1 2 3 */a.* y", "--base-xyz -1 2 3 [1]/a.obs y"),
    ],
)
def test_patterns_become_files_and_typed_text_stays(tmp_path, monkeypatch, name, typed, meant):
    (tmp_path / "[1]").mkdir()
    for file in ("b.obs", "a.obs"):
        (tmp_path / "[1]" / file).touch()
    monkeypatch.chdir(tmp_path)
    found = expand_wildcards(typed.split(), typer.main.get_command(command_app(name)))
    assert [word.replace("\\", "/") for word in found] == meant.split()
