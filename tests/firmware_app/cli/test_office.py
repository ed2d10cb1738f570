import subprocess
import urllib.request
from http.cookiejar import CookieJar

from tests.support import HYOKO


def test_it_prints_a_loopback_address_and_ends_when_the_page_says_so(tmp_path):
    command = [HYOKO, "office", "--no-browser", "--lang", "ja", "--data", tmp_path]
    handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(CookieJar())
    browser = urllib.request.build_opener(*handlers)
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="ascii") as running:
        try:
            address = running.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            with browser.open(address) as page:
                assert "新しい作業を始める" in page.read().decode()
            browser.open(address.partition("?")[0] + "quit", b"").close()
            assert running.wait(60) == 0
        finally:
            running.kill()
