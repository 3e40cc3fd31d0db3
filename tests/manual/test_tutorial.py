"""The tutorial's commands, in order and in an empty folder. `.ci/checks/install` tries its first step."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text("utf-8")
WITH_LESS_WORK = """
yardtwin() {
  case $1 in
    new) set -- "$@" --jobs 32 --visits 6 --trucks 6 ;;
    optimize) set -- "$@" --evaluations 100 ;;
    compare) set -- "$@" --seeds 1 --evaluations 5 ;;
    assess) set -- "$@" --seeds 1 --evaluations 5 ;;
    demo) set -- "$@" --speed 1000 --no-browser ;;
  esac
  "$PYTHON" -m yardtwin "$@"
}
"""


@pytest.mark.slow
def test_the_commands_run_and_make_what_the_text_tells_of(tmp_path):
    script = WITH_LESS_WORK + "".join(re.findall(r"^```sh\n(.*?)^```", PAGE, re.M | re.S))
    environment = os.environ | {"PYTHON": sys.executable}
    done = subprocess.run(["bash", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

    to_open = re.findall(r"`([\w/]+\.(?:png|html))`", PAGE)
    assert len(to_open) == 5
    assert [name for name in to_open if not (tmp_path / name).is_file()] == []
    for said in (
        "1 disruption",
        "Ships' lateness",
        "Recommended plan",
        "The best rule is",
        "2 ships",
        "the twin would have",
    ):
        assert said in done.stdout
    assert re.search(r"crane CY2 is down.*The twin's answer: it has put \d+ jobs? on hold", done.stderr, re.S)
