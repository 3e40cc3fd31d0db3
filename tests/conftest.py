import logging
import signal

import pytest

# A shell starts background jobs with Ctrl-C ignored, and the processes that tests interrupt would inherit that.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _log_levels():
    """A command that a test runs in this process may silence a logger, which a later test listens to."""
    yield
    for name in ("yardtwin", "yardtwin.feed"):
        logging.getLogger(name).setLevel(logging.NOTSET)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Each of two workers begins with one half. On a cold machine the second does these while the first compiles."""
    folders = ("tests/formats/", "tests/feed/", "tests/deploy/", "tests/manual/", "tests/native/", "tests/terminal/")
    light = [item for item in items if item.nodeid.startswith(folders)]
    rest = [item for item in items if not item.nodeid.startswith(folders)]
    half = len(items) // 2
    items[:] = rest[:half] + light + rest[half:]
