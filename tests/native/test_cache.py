"""The cache, tried on one small compiled function in a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import yardtwin

PROGRAM = "from yardtwin.routing.search import cost_to_beat; print(cost_to_beat(100, 900_000))"


@pytest.fixture
def package(tmp_path):
    source = Path(yardtwin.__file__).parent
    for part in ("native", "routing", "terminal"):
        shutil.copytree(source / part, tmp_path / "yardtwin" / part)
    (tmp_path / "yardtwin" / "__init__.py").touch()
    (tmp_path / "yardtwin" / "routing" / "__init__.py").write_text("")
    return tmp_path


def compiles(package, cache):
    environment = os.environ | {"YARDTWIN_CACHE_DIR": str(cache)}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=package, env=environment, capture_output=True, text=True, check=True
    )
    assert done.stdout == "90\n"
    return "Compiling the kernel" in done.stderr


@pytest.mark.slow
def test_the_cache_is_kept_until_any_kernel_source_changes(package):
    assert compiles(package, package / "cache")
    assert not compiles(package, package / "cache")
    with (package / "yardtwin" / "native" / "units.py").open("a") as source:
        source.write("# changed\n")
    assert compiles(package, package / "cache")


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_does_no_harm(package):
    (package / "a file").touch()
    assert compiles(package, package / "a file" / "cache")
