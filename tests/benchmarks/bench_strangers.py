"""How long a paired phone waits while strangers hold connections, and what they cost in memory."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

from firmware_app.folder import DataFolder
from firmware_app.web.pairing import BrowserPairing
from firmware_app.web.server import Endpoint
from tests.benchmarks.bench_phone import running
from tests.benchmarks.bench_recorder import memory_mb
from tests.firmware_app.web.strangers import SILENT, UNFINISHED, held, status_for_paired

MOST_S = 2.0
LONG_HEADER = b"GET / HTTP/1.1\r\nCookie: " + b"x" * 16_000
CASES = {
    "no stranger": [],
    "40 silent and 40 unfinished": [SILENT] * 40 + [*UNFINISHED] * 10,
    "400 silent and 400 unfinished": [SILENT] * 400 + [*UNFINISHED] * 100,
    "800 with 16 kB of headers": [LONG_HEADER] * 800,
}


def main():
    waits_s = []
    with tempfile.TemporaryDirectory() as name:
        folder = DataFolder(Path(name))
        options = ["--data", folder.root, "--listen", "127.0.0.1:0"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with running("phone", *options, text=True, **pipes) as server:
            endpoint = Endpoint.parse(urlsplit(server.stdout.readline()).netloc)
            pairing = BrowserPairing(folder.ui_state / "pairing")
            status_for_paired(endpoint, pairing)  # the first page compiles the templates
            for case, beginnings in CASES.items():
                with held(endpoint, beginnings):
                    start_s = time.perf_counter()
                    assert status_for_paired(endpoint, pairing) == 200
                    waits_s.append(time.perf_counter() - start_s)
                peak_mb = memory_mb(server, "VmHWM")
                print(f"{case}: {waits_s[-1]:.3f} s (under {MOST_S}), peak {peak_mb:.0f} MB")
    return max(waits_s) < MOST_S


if __name__ == "__main__":
    sys.exit(not main())
