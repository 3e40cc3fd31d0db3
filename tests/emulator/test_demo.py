import subprocess
import sys

import psutil
import pytest

from yardtwin.formats import load, load_result
from yardtwin.terminal.checks.trace import trace_faults


def start_demo(*arguments):
    """The demo once it is playing, and the processes that it has started."""
    command = [sys.executable, "-m", "yardtwin", "demo", "--no-browser", *map(str, arguments)]
    demo = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True)
    said = []
    while not said or not said[-1].startswith("Playing"):
        said.append(demo.stderr.readline())
        assert said[-1], "".join(said)
    return demo, psutil.Process(demo.pid).children(recursive=True)


@pytest.mark.slow
def test_the_demo_plays_a_shift_by_the_rules_and_leaves_nothing_running(tmp_path):
    demo, children = start_demo("appendix", "--speed", 1000, "--out", tmp_path)
    table, errors = demo.communicate()
    assert demo.returncode == 0, errors
    assert (len(children), [child for child in children if child.is_running()]) == (6, [])
    result, driven = load_result(tmp_path / "result.json"), load(tmp_path / "scenario.json")
    assert driven.disruptions
    assert not list(trace_faults(result, driven))
    assert errors.index("Disruption: crane") < errors.index("The twin's answer: it")
    assert "Best rule" in table
    assert f"{result.makespan_s:,.0f} s" in table
