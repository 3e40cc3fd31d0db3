"""The folder that `--out` names."""

import itertools
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from yardtwin.formats.faults import printable, refusal


def check_folder(folder: Path, argument: str = "--out") -> None:
    """Before the run, so that its work is not lost."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise refusal(f"cannot write in {str(folder)!r}: {error.strerror}", argument) from None


def set_aside(folder: Path, names: Iterable[str]) -> None:
    """An earlier file may be in use or have been edited, so it is never written over."""
    if found := [folder / name for name in names if (folder / name).exists()]:
        aside = next(path for n in itertools.count(1) if not (path := folder / f"earlier-{n}").exists())
        aside.mkdir()
        for path in found:
            path.rename(aside / path.name)
        print(printable(f"Moved the earlier files to {aside}"), file=sys.stderr)
