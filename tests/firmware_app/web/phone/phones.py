"""A server on a crew's folder, a phone without scripts, and a thumb for one with them."""

import os
import struct
import subprocess
import time
import zlib
from contextlib import closing, contextmanager
from html.parser import HTMLParser

from firmware_app.onsite.background.watcher import WatcherOptions
from firmware_app.web.pairing import BrowserPairing
from firmware_app.web.phone.app import create_phone_app
from firmware_app.web.phone.watcher_manager import WatcherManager
from firmware_app.web.server import Endpoint, serving
from tests.support import HYOKO


def png(side=8):
    def chunk(kind, content):
        checksum = struct.pack(">I", zlib.crc32(kind + content))
        return struct.pack(">I", len(content)) + kind + content + checksum

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
    pixels = chunk(b"IDAT", zlib.compress((b"\0" + b"\x80" * side) * side))
    return b"\x89PNG\r\n\x1a\n" + header + pixels + chunk(b"IEND", b"")


class Pi:
    def __init__(self, manager, language="en"):
        self.manager, self.pairing = manager, BrowserPairing(manager.folder.ui_state / "pairing")
        self.site = create_phone_app(manager, self.pairing, language)
        self.book = self.context.book

    @property
    def context(self):
        return self.manager.for_request()

    @property
    def record(self):
        return self.book.pages()[-1].record

    @contextmanager
    def serving(self):
        """Yields the pairing address."""
        with serving(self.site, Endpoint()) as endpoint:
            yield endpoint.pairing_address(self.pairing)


@contextmanager
def pi_on(folder, language="en"):
    with closing(WatcherManager(folder, WatcherOptions())) as manager:
        yield Pi(manager, language)


@contextmanager
def practice(scratch, speed=3000):
    command = [HYOKO, "phone", "--simulate", "--speed", str(speed)]
    environment = os.environ | {"TMPDIR": str(scratch), "HYOKO_LANG": ""}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()
    assert server.returncode == 0


class Shown(HTMLParser):
    """A page's words, and what its form would send."""

    def __init__(self, answer):
        super().__init__()
        self.status, self.html = answer.status_code, answer.text
        self.form, self.values, self.keys, self.tags, self.text = {}, {}, {}, set(), ""
        self.feed(answer.text)
        self.view = self.form.get("data-view")

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.tags.add(tag)
        if tag == "form":
            self.form = given
        elif "data-key" in given:
            self.keys[given["data-key"]] = given.get("href")
        elif tag == "input" and given.get("type") in ("checkbox", "file"):
            self.values |= {given["name"]: "on"} if "checked" in given else {}
        elif tag == "input":
            self.values[given["name"]] = given["value"]

    def handle_data(self, data):
        self.text = " ".join(f"{self.text} {data}".split())


class PlainPhone:
    def __init__(self, pi):
        self.client = pi.site.test_client()
        self.open(f"/?key={pi.pairing.secret}")

    def open(self, url="/"):
        self.page = Shown(self.client.get(url, follow_redirects=True))
        return self.page

    def press(self, *keys):
        for key in keys:
            link = self.page.keys[key]
            self.open(link) if link else self.send(_pressed=key)
        return self.page

    def send(self, page=None, **typed):
        """With `page`, a form that was shown earlier is sent again."""
        page = page or self.page
        answer = self.client.post(
            page.form["action"], data=page.values | typed, follow_redirects=True
        )
        self.page = Shown(answer)
        return self.page

    def refresh(self, page=None, **typed):
        page = page or self.page
        return self.client.post(page.form["data-refresh"], data=page.values | typed)

    def until(self, words):
        """As the page's script would, it asks again and again."""
        deadline_s = time.monotonic() + 120
        while words not in (now := Shown(self.refresh())).text:
            assert time.monotonic() < deadline_s, now.text
            time.sleep(0.2)
        return now

    def set_up(self, point="N1"):
        self.press("set_up")
        self.send(_typed=point, _pressed="point:N1" if point == "N1" else "as_typed")
        self.press("mark")
        assert self.send(observer="班A").view == "weather"
        assert self.send().view == "tapes"
        return self


class Thumb:
    """It counts its taps."""

    def __init__(self, tab, address):
        self.tab, self.taps = tab, 0
        tab.goto(address)

    def at(self, view):
        self.tab.locator(f"html:not(.working, .settling) #page[data-view={view}]").wait_for()
        return self

    def tap(self, selector):
        self.tab.locator("html:not(.working, .settling)").wait_for()
        self.tab.locator(selector).tap()
        self.taps += 1
        return self

    def press(self, *keys):
        for key in keys:
            self.tap(f"[data-key='{key}']")
        return self

    def save(self):
        return self.tap("[value=_save]")

    def type(self, **typed):
        """A tap on each field, as on a phone that opens no keypad by itself."""
        for name, text in typed.items():
            self.tap(f"[name={name}]")
            self.tab.locator(f"[name={name}]").fill(text)
        return self

    def see(self, words, where="#page"):
        self.tab.locator(where).get_by_text(words).filter(visible=True).first.wait_for()
        return self
