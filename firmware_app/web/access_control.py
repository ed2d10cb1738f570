"""Decides who has access. Every request is checked here before its body is read."""

from __future__ import annotations

import ipaddress
import socket
import threading
import time
from collections.abc import Callable, Collection
from urllib.parse import urlsplit

from flask import Request

from drivers.ip_addresses import local_name
from firmware_app.web.pairing import BrowserPairing
from processing.basics.errors import HyokoError
from processing.basics.text import Text

KEY = "key"  # the query parameter of the pairing address
LOCAL_ADDRESS = "hyoko.local_address"  # in the WSGI environment: where the request arrived

_UNPAIRED = Text(
    "This browser is not paired. Scan the QR code, or open the address that hyoko printed.",
    "この端末は接続を許可されていません。"
    "QRコードを読み取るか、hyoko が表示したアドレスを開いてください。",
)
_FOREIGN_HOST = Text(
    "This server does not answer to that name. Open the address that hyoko printed.",
    "この名前では接続できません。hyoko が表示したアドレスを開いてください。",
)
_OTHER_SITE = Text(
    "A request from another site was refused.", "他のサイトからの要求は受け付けません。"
)
_TOO_OFTEN = Text(
    "Too many requests. Wait a moment.", "要求が多すぎます。少し待ってからやり直してください。"
)


class AccessDeniedError(HyokoError):
    def __init__(self, status: int, why: Text) -> None:
        super().__init__(why)
        self.status = status


class RateLimit:
    """A token bucket for each client."""

    _MOST_CLIENTS = 256

    def __init__(
        self, per_s: float, burst: int, clock_s: Callable[[], float] = time.monotonic
    ) -> None:
        self._per_s, self._burst, self._clock_s = per_s, burst, clock_s
        self._buckets: dict[str, tuple[float, float]] = {}  # tokens, and when; the oldest first
        self._lock = threading.Lock()

    def allows(self, client: str) -> bool:
        with self._lock:
            now_s = self._clock_s()
            tokens, then_s = self._buckets.pop(client, (self._burst, now_s))
            tokens = min(tokens + (now_s - then_s) * self._per_s, self._burst)
            self._buckets[client] = (tokens - 1 if tokens >= 1 else tokens, now_s)
            if len(self._buckets) > self._MOST_CLIENTS:
                del self._buckets[next(iter(self._buckets))]
            return tokens >= 1


class AccessControl:
    def __init__(self, pairing: BrowserPairing, host_names: Collection[str] = ()) -> None:
        self._pairing = pairing
        own = ("localhost", socket.gethostname(), local_name(), *host_names)
        self._names = set(map(str.lower, own))
        # Separate limits, so an unpaired client at the same address cannot lock the crew out.
        self._paired_rate = RateLimit(per_s=20, burst=200)
        self._unpaired_rate = RateLimit(per_s=2, burst=200)

    def check(self, request: Request) -> None:
        """Raise `AccessDeniedError` to refuse. An unpaired client always gets 401 or 403."""
        client = request.remote_addr or ""
        if not self._is_our_host(request):
            raise AccessDeniedError(403, _FOREIGN_HOST)
        cookie = request.cookies.get(self._pairing.cookie_name, "")
        if not (self._pairing.matches_secret(cookie) or self.has_secret(request)):
            if self._unpaired_rate.allows(client):
                raise AccessDeniedError(401, _UNPAIRED)
            raise AccessDeniedError(403, _TOO_OFTEN)
        if _is_from_another_site(request):
            raise AccessDeniedError(403, _OTHER_SITE)
        if not self._paired_rate.allows(client):
            raise AccessDeniedError(429, _TOO_OFTEN)

    def has_secret(self, request: Request) -> bool:
        offered = request.args.get(KEY)
        return (
            offered is not None
            and request.method == "GET"
            and self._pairing.matches_secret(offered)
        )

    def _is_our_host(self, request: Request) -> bool:
        """Prevent DNS rebinding, which would make a foreign site's pages same-origin."""
        try:
            name = urlsplit(f"//{request.headers.get('Host', '')}").hostname or ""
        except ValueError:
            return False
        if name.removesuffix(".") in self._names:
            return True
        try:
            address = ipaddress.ip_address(name)
        except ValueError:
            return False
        arrived_at = request.environ.get(LOCAL_ADDRESS, "").removeprefix("::ffff:")
        return address.is_loopback or str(address) == arrived_at


def _is_from_another_site(request: Request) -> bool:
    """Another site may link to a page, as a QR code reader does. It may not embed or send."""
    headers, own = request.headers, f"http://{request.headers['Host']}".lower()
    is_reading = request.method in ("GET", "HEAD")
    if headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
        return not (is_reading and headers.get("Sec-Fetch-Mode") == "navigate")
    if "Origin" in headers:
        return headers["Origin"].lower() != own
    return not is_reading and not headers.get("Referer", f"{own}/").lower().startswith(f"{own}/")
