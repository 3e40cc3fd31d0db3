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
