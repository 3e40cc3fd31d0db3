"""Pin a release: `python -m tests.releases.pin COMMIT` writes tests/releases/COMMIT with that commit's own code.

It needs Mosquitto, PostgreSQL, and the commit's dependencies in this environment.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.releases.pinned import HERE

_ROOT = HERE.parents[1]


def pin(commit, programs):
    name = _git("rev-parse", "--short=7", f"{commit}^{{commit}}").decode().strip()
    if (HERE / name).exists():
        sys.exit(f"{name} is pinned already. To pin it again, delete {HERE / name}")
    with tempfile.TemporaryDirectory() as scratch:
        export, draft = Path(scratch, "export"), Path(scratch, name)
        export.mkdir()
        subprocess.run(["tar", "-x", "-C", export], input=_git("archive", name), check=True)
        command = [sys.executable, "-m", "tests.releases.writing", export, draft, *programs]
        subprocess.run(command, cwd=_ROOT, env=os.environ | {"PYTHONPATH": str(export / "services")}, check=True)
        buf = shutil.which("buf", path=Path(sys.executable).parent) or "buf"
        image = draft / "surface" / "protos.binpb"
        subprocess.run([buf, "build", "--exclude-source-info", "-o", image], cwd=export, check=True)
        shutil.move(draft, HERE / name)
    print(f"Wrote {HERE / name}")


def _git(*arguments):
    return subprocess.run(["git", *arguments], cwd=_ROOT, stdout=subprocess.PIPE, check=True).stdout


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument(
        "--program",
        type=Path,
        action="append",
        help="A program from outside the repository whose imports are to be kept. Default: ../shared/yardstick.py",
    )
    options = parser.parse_args()
    yardstick = _ROOT.parent / "shared" / "yardstick.py"
    if not options.program and not yardstick.exists():
        print(f"{yardstick} is absent, so its imports are not pinned", file=sys.stderr)
    pin(options.commit, [path.resolve() for path in options.program or [yardstick] * yardstick.exists()])
