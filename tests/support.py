"""What tests of every part need."""

import json
import os
import shutil
import subprocess
import sys
from importlib.resources import files

import pytest


def example_data(name):
    return json.loads((files("yardtwin") / "examples" / f"{name}.json").read_text())


def seeds(count, quick):
    """As `range(count)`, but only the first `quick` are in `make test`."""
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, count))]


def run_cli(*arguments, **options):
    command = [sys.executable, "-m", "yardtwin", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def need_program(name):
    """The path of a system program. Where it is missing the test skips, or fails in CI."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path
