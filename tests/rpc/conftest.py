import pytest

from yardtwin.rpc.process import ServiceProcess


@pytest.fixture(scope="session")
def served():
    """All four services in a real process."""
    with ServiceProcess("all", "--workers", 2) as process:
        yield process
    assert process.process.returncode == 0
    assert not [line for line in process.log if line.get("level") == "error"]
