import subprocess
import sys

import psutil
import pytest

from tests.brokers import eventually
from yardtwin.emulator.hosting.processes import Processes
from yardtwin.terminal import YardtwinError


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_a_child_ends_when_its_parent_is_killed_outright(tmp_path):
    script = """if True:
        import pathlib, sys
        from yardtwin.emulator.hosting.processes import Processes
        processes = Processes(pathlib.Path(sys.argv[1]))
        processes.start("broker", "broker", processes.free_port())
        processes.wait_ready()
        print(processes.pid_of("broker"), flush=True)
        input()
    """
    command = [sys.executable, "-c", script, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        assert not has_ended(child)
        parent.kill()
    eventually(lambda: has_ended(child))


def test_a_child_that_fails_is_reported_with_its_own_words(tmp_path):
    processes = Processes(tmp_path)
    processes.start("twin", "check", "no-such-file.json")
    with pytest.raises(YardtwinError, match=r"twin process ended with status 2:\n  no-such-file\.json"):
        processes.wait_ready()
    processes.close()
