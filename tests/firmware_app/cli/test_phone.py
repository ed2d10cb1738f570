"""`hyoko phone` as a command. tests/firmware_app/web has its pages."""

import subprocess
import urllib.error
import urllib.request

import pytest
import segno

from firmware_app.web.phone.pairing_card import terminal_code
from tests.support import HYOKO, assert_refused, hyoko


def fetch(address):
    handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
    try:
        with urllib.request.build_opener(*handlers).open(address, timeout=120) as answer:
            return answer.status, answer.read().decode()
    except urllib.error.HTTPError as refusal:
        return refusal.code, ""


def test_it_serves_in_japanese_until_the_secret_is_renewed(tmp_path, monkeypatch):
    monkeypatch.delenv("HYOKO_LANG", raising=False)
    command = [HYOKO, "phone", "--data", tmp_path, "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            status, page = fetch(address)
            assert status == 200 and "記録プログラムが停止しています" in page
            assert fetch(address.partition("?")[0])[0] == 401
            card = tmp_path / "lid.svg"
            renewed = hyoko("phone", "--data", tmp_path, "--renew", "--card", card).stdout.strip()
            assert (fetch(address)[0], fetch(renewed)[0]) == (401, 200)
            drawn = segno.make_qr(renewed, error="m").svg_inline(omitsize=True)
            assert drawn in card.read_text(encoding="utf-8")
            assert not (tmp_path / "faces" / "pairing").stat().st_mode & 0o007
        finally:
            server.terminate()
    assert server.returncode == 0


def test_the_terminals_code_is_dark_on_light():
    rows = terminal_code("http://127.0.0.1/", has_half_blocks=True).splitlines()
    assert set(rows[0].removeprefix("\x1b[97;40m").removesuffix("\x1b[0m")) == {"█"}


@pytest.mark.parametrize(
    ("options", "words"),
    [(["--listen", "8080"], "HOST:PORT"), (["--card", "lid.pdf"], ".svg")],
)
def test_what_cannot_work_is_refused(tmp_path, options, words):
    assert_refused(hyoko("phone", "--data", tmp_path, *options, cwd=tmp_path), words)
