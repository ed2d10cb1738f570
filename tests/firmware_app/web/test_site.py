"""The guards, on a small site of this test's own."""

import http.client
import io
import re
import sys
from contextlib import closing
from urllib.parse import urlsplit

import pytest
from flask import render_template_string, request

from firmware_app.web.access_control import RateLimit
from firmware_app.web.base_app import create_app
from firmware_app.web.connections import MOST_WAITING
from firmware_app.web.pairing import BrowserPairing
from firmware_app.web.server import Endpoint, serving
from firmware_app.web.uploads import plain_name, saved_uploads
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from tests.firmware_app.web.strangers import (
    SILENT,
    UNFINISHED,
    held,
    paired_connection,
    status_for_paired,
)


@pytest.fixture
def pairing(tmp_path):
    return BrowserPairing(tmp_path / "secret")


@pytest.fixture
def app(tmp_path, pairing):
    app = create_app(tmp_path, pairing, lambda: "ja", upload_folder=lambda: tmp_path)

    @app.route("/", methods=["GET", "POST"])
    def top():
        words = Text("Point {name}", "点 {name}").format(name=request.values.get("name", ""))
        return render_template_string("{{ words }}", words=words)

    @app.post("/files")
    def files():
        request.max_content_length = 1 << 20
        with saved_uploads(request.files.getlist("file"), tmp_path) as paths:
            return {path.name: path.stat().st_size for path in paths}

    return app


@pytest.fixture
def paired(app, pairing):
    client = app.test_client()
    assert client.get(f"/?key={pairing.secret}").headers["Location"] == "/"
    return client


def test_a_stranger_gets_nothing_however_often(app):
    client = app.test_client()
    paths = ["/", "/?key=", "/?key=点", "/files", "/assets/base.css", "/nothing"]
    statuses = [
        client.open(path, method=method).status_code
        for method in ("GET", "POST", "HEAD", "OPTIONS", "DELETE") * 8
        for path in paths
    ]
    assert set(statuses[:200]) == {401}
    assert set(statuses) == {401, 403}


def test_words_are_in_the_language_and_stay_text(paired):
    assert paired.get("/?name=<b>{{7*7}}").text == "点 &lt;b&gt;{{7*7}}"
    assert paired.get("/assets/base.css").mimetype == "text/css"


def test_renewing_reaches_a_running_server_and_a_lost_secret_admits_nobody(paired, tmp_path):
    other_process = BrowserPairing(tmp_path / "secret")
    assert paired.get("/").status_code == 200
    other_process.renew()
    assert paired.get("/").status_code == 401
    assert paired.get(f"/?key={other_process.secret}").status_code == 303
    (tmp_path / "secret").write_bytes(b"")
    assert paired.get("/?key=").status_code == 401
    with pytest.raises(HyokoError, match="Delete it"):
        BrowserPairing(tmp_path / "secret")


@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("POST", {"Origin": "http://localhost"}, 200),
        ("POST", {"Origin": "http://localhost:81"}, 403),
        ("POST", {"Origin": "null"}, 403),
        ("POST", {"Referer": "http://localhost.example/"}, 403),
        ("POST", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 403),
        ("GET", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 200),
        ("GET", {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Mode": "no-cors"}, 403),
    ],
)
def test_other_sites_may_only_link(paired, method, headers, status):
    assert paired.open("/", method=method, headers=headers).status_code == status


@pytest.mark.parametrize("host", ["other.example", "localhost.example", "192.0.2.1", "[", ""])
def test_a_foreign_host_is_refused_even_with_the_secret(app, pairing, host):
    answer = app.test_client(use_cookies=False).get(
        f"/?key={pairing.secret}", environ_overrides={"HTTP_HOST": host}
    )
    assert answer.status_code == 403


def test_size_and_rate_are_limited(paired):
    def send(*sizes):
        files = [(io.BytesIO(bytes(size)), "../観測.25o") for size in sizes]
        return paired.post("/files", data={"file": files})

    assert send(300_000, 7).json == {"観測.25o": 300_000, "1-観測.25o": 7}
    assert send(1 << 20).status_code == 413
    assert paired.post("/", data={"name": "x" * 70_000}).status_code == 413
    now_s = [0.0]
    limit = RateLimit(per_s=2, burst=3, clock_s=lambda: now_s[0])
    assert [limit.allows("a") for _ in range(4)] == [True, True, True, False]
    now_s[0] += 0.5
    assert [limit.allows(client) for client in "aab"] == [True, False, True]


@pytest.mark.parametrize(
    ("sent", "kept"),
    [("C:\\x\\a.obs", "a.obs"), ("..", "_"), ("NUL.txt", "_NUL.txt"), ("a:b\0.jpg ", "a_b_.jpg")],
)
def test_a_sent_name_is_only_a_name(sent, kept):
    assert plain_name(sent) == kept


def test_the_server_refuses_a_body_without_waiting_for_it(app, pairing):
    with serving(app, Endpoint()) as endpoint:
        connection = http.client.HTTPConnection(*endpoint, timeout=60)
        connection.request("GET", f"/?{urlsplit(endpoint.pairing_address(pairing)).query}")
        assert connection.getresponse().read()
        connection.request("POST", "/files", headers={"Content-Length": str(1 << 40)})
        answer = connection.getresponse()
        assert (answer.status, answer.will_close) == (401, True)
        connection.close()
        with pytest.raises(HyokoError) as refusal, serving(app, endpoint):
            pass
        assert "使用中" in refusal.value.text.ja


@pytest.fixture
def endpoint(app, monkeypatch):
    """No connection times out here, so a test cannot pass by waiting for that."""
    monkeypatch.setattr("firmware_app.web.server._IDLE_TIMEOUT_S", 3600)
    with serving(app, Endpoint()) as endpoint:
        yield endpoint


def test_a_paired_phone_is_answered_while_strangers_hold_connections(endpoint, pairing):
    with held(endpoint, [SILENT] * 40 + [*UNFINISHED] * 10) as strangers:
        assert status_for_paired(endpoint, pairing) == 200
        # They were held all the time: a slow request is still answered when it is complete.
        for client, rest in ((strangers[0], UNFINISHED[1]), (strangers[41], b"")):
            client.sendall(rest + b"xt/html\r\n\r\n")
            assert client.recv(12) == b"HTTP/1.1 401"


def test_over_the_limit_the_oldest_connections_make_room(endpoint, pairing):
    with held(endpoint, [SILENT, UNFINISHED[1]] * MOST_WAITING) as strangers:
        assert status_for_paired(endpoint, pairing) == 200
        assert strangers[0].recv(1) == b""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a second address on loopback")
def test_a_stranger_does_not_displace_the_connection_of_another_address(endpoint, pairing):
    phone, cookie = paired_connection(endpoint, pairing)
    phone.source_address = ("127.0.0.2", 0)
    phone.connect()
    with closing(phone), held(endpoint, [SILENT] * (MOST_WAITING + 1)) as strangers:
        assert strangers[0].recv(1) == b""
        for _ in range(2):
            phone.request("GET", "/", headers=cookie)
            answer = phone.getresponse()
            assert answer.read() and (answer.status, answer.will_close) == (200, False)


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        (b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n" * 2, b"401"),
        (UNFINISHED[2], b"401"),
        (UNFINISHED[3], b"401"),
        (b"GET / HTTP/1.1\nHost: localhost\n\n", b"400"),
        (b"GET / HTTP/1.1\r\nCookie: " + b"x" * 17_500, b"413"),
    ],
    ids=["two requests", "large body", "chunked body", "bare line feeds", "endless header"],
)
def test_a_stranger_gets_one_answer_and_is_disconnected(endpoint, sent, status):
    with held(endpoint, [sent]) as (client,), client.makefile("rb") as answers:
        assert re.findall(rb"HTTP/1.1 (\d+)", answers.read()) == [status]


@pytest.mark.parametrize(("size", "status"), [(1 << 16, 200), ((1 << 16) + 1, 413), (70_000, 413)])
def test_a_chunked_form_is_whole_or_refused(endpoint, pairing, size, status):
    chunks = iter([b"name=", b"x" * (size - 5)])
    kind = {"Content-Type": "application/x-www-form-urlencoded"}
    assert status_for_paired(endpoint, pairing, "POST", "/", chunks, kind) == status


@pytest.mark.parametrize("text", ["8080", "host", "host:x", "host:70000", "http://a:1", "a:1/b"])
def test_a_wrong_endpoint_is_explained(text):
    with pytest.raises(HyokoError, match="HOST:PORT"):
        Endpoint.parse(text)
