import gc
import os
import signal

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["HYOKO_LANG"] = ""
os.environ["LC_MESSAGES"] = "C"  # tests read English, unless they ask for Japanese
collect_ignore = ["pi"]  # `make test-pi` names it
pytest.register_assert_rewrite("tests.support")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Not in pyproject.toml, since `make test-windows` runs without that file."""
    config.addinivalue_line("markers", "long: run by `make test-long`, and not by `make test`")
    config.addinivalue_line("markers", "early: a slow file, which starts before the others")
    # By default, Python searches for garbage after every 700 new objects.
    gc.set_threshold(50_000)
    # A shell's background job ignores SIGINT, and so would the commands that tests stop with it.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    """Quick files come last, so that all workers finish at about the same time."""
    items.sort(key=lambda item: item.get_closest_marker("early") is None)


def pytest_collection_finish():
    gc.collect()
    gc.freeze()  # modules and tests stay to the end, so the collector need not search them


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has every peer and all the data, so a skip there hides a broken set-up."""
    report = yield
    if report.skipped and os.environ.get("CI", "").lower() in ("1", "true"):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr}"
    return report
