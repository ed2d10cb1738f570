"""The guards, on a small face of this test's own."""

import http.client
import io
from urllib.parse import urlsplit

import pytest
from flask import render_template_string, request

from firmware_app.web.access_control import RateLimit
from firmware_app.web.base_app import create_app
from firmware_app.web.pairing import BrowserPairing
from firmware_app.web.server import Endpoint, serving
from firmware_app.web.uploads import plain_name, saved_uploads
from processing.basics.errors import HyokoError
from processing.basics.text import Text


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


@pytest.mark.parametrize("text", ["8080", "host", "host:x", "host:70000", "http://a:1", "a:1/b"])
def test_a_wrong_endpoint_is_explained(text):
    with pytest.raises(HyokoError, match="HOST:PORT"):
        Endpoint.parse(text)
