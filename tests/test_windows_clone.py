"""Git for Windows clones with core.autocrlf=true. That must change no byte of any file."""

import shutil
import subprocess

import pytest

from tests.support import ROOT, peer


def git(folder, *arguments):
    return subprocess.check_output([peer("git"), "-C", folder, *arguments], encoding="utf-8")


def test_a_clone_with_autocrlf_has_the_same_installer_and_samples(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a checkout")
    # From the working tree, so that the test also covers what is not committed yet.
    origin, clone = tmp_path / "origin", tmp_path / "clone"
    names = git(ROOT, "ls-files", "-z").split("\0")
    names = [name for name in names if (ROOT / name).is_file()]
    for name in names:
        (origin / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, origin / name)
    git(origin, "init", "--quiet")
    git(origin, "-c", "core.autocrlf=true", "add", "--all")
    git(origin, "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm", "All")
    git(tmp_path, "clone", "--quiet", "--config", "core.autocrlf=true", origin, clone)
    assert [n for n in names if (clone / n).read_bytes() != (ROOT / n).read_bytes()] == []
    assert b"\r" not in (clone / "deploy/install.sh").read_bytes()
    assert b"\r\n" in (clone / "tests/samples/published-v1/job/SemiDyna-made-up.par").read_bytes()
