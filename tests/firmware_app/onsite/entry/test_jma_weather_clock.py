"""JMA on a Pi whose clock is wrong, and at the offices without a forecast text of their own."""

import ipaddress
import ssl
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from drivers.jma import JmaClient
from firmware_app.folder import DataFolder
from firmware_app.onsite.background.watcher import SessionWatcher, WatcherOptions
from firmware_app.onsite.entry.jma_weather import WeatherIndication
from firmware_app.recorder.status import RecorderState, RecorderStatus
from processing.basics.errors import HyokoError
from processing.gnss.time import parse_time
from tests.servers import LOOPBACK, http_server

OVERVIEW = {"reportDatetime": "2021-06-01T04:40:00+09:00", "text": "晴れています。"}


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


def overview_path(office):
    return f"forecast/data/overview_forecast/{office}.json"


@pytest.mark.parametrize(
    ("day", "sign"), [("01", WeatherIndication.NONE), ("03", WeatherIndication.UNKNOWN)]
)
def test_the_screen_judges_a_reports_age_by_gnss_time(tmp_path, day, sign):
    folder = DataFolder(tmp_path)
    with http_server({overview_path("130000"): OVERVIEW}) as url:
        folder.settings.write_text(
            f"[jma]\nenabled = true\noffice = 130000\nurl = '{url}'\ntimeout_s = 60\n"
        )
        watch = SessionWatcher(folder, WatcherOptions())
        now_ns = parse_time(f"2021-06-{day}T09:00+09:00")
        watch.status = RecorderStatus(RecorderState.RECORDING, now_ns=now_ns)
        assert watch.weather().front.sign is sign


@pytest.mark.parametrize(
    ("office", "served"), [("014030", "014100"), ("460040", "460100"), ("460040", "460040")]
)
def test_a_forecast_text_that_comes_under_another_office(office, served):
    with http_server({overview_path(served): OVERVIEW}) as url:
        assert JmaClient(url, 60).overview(office).text == OVERVIEW["text"]


def certificate(path, from_days):
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, LOOPBACK)])
    start = datetime.now(UTC) + timedelta(from_days)
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(LOOPBACK))])
    made = x509.CertificateBuilder(name, name, key.public_key(), 1, start, start + timedelta(90))
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    path.write_bytes(
        made.add_extension(address, False).sign(key, hashes.SHA256()).public_bytes(pem)
        + key.private_bytes(pem, form, serialization.NoEncryption())
    )
    return path


@pytest.mark.parametrize(
    ("from_days", "trusted", "words"),
    [(30, True, "Set the clock"), (-200, True, "Set the clock"), (-1, False, "not be verified")],
    ids=["clock behind", "clock ahead", "a stranger"],
)
def test_a_certificate_error_is_named(tmp_path, monkeypatch, from_days, trusted, words):
    own = certificate(tmp_path / "own.pem", from_days)
    monkeypatch.setenv("SSL_CERT_FILE", str(own if trusted else certificate(tmp_path / "ca", -1)))
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(own)
    with http_server({}, tls) as url, pytest.raises(HyokoError, match=words):
        JmaClient(url, 60).cyclone_ids()
