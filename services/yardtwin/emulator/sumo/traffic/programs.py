"""SUMO's library and programs, which come with the optional extra."""

import importlib
import importlib.util
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from yardtwin.terminal import YardtwinError

_MISSING = "SUMO is not installed. Install yardtwin with its `sumo` extra, as in: pip install 'yardtwin[sumo]'"


def library() -> Any:
    try:
        # It prints its warnings about other packages, which would spoil the output of --json.
        with redirect_stdout(sys.stderr):
            return importlib.import_module("libsumo")
    except ModuleNotFoundError:
        raise YardtwinError(_MISSING) from None
    except ImportError as error:
        raise YardtwinError(f"SUMO is installed, but cannot be loaded: {error}") from None


def run(program: str, folder: Path, *arguments: str) -> None:
    spec = importlib.util.find_spec("sumo")
    if spec is None or spec.origin is None:
        raise YardtwinError(_MISSING)
    command = [str(Path(spec.origin).parent / "bin" / program), *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        raise YardtwinError(f"SUMO's {program} failed: {done.stderr.strip()[-1000:]}")
