"""Importing a made-up move history of 200,000 rows and 24 columns, as a process of its own."""

import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.figures import show
from tests.exports import Form, Site, simulate, write

ROWS = 200_000
_BLOCKS = tuple(f"{row}{column}" for row in range(1, 7) for column in "ABCDEFGH")
_SITE = Site(blocks=_BLOCKS, berths=5, cranes_a_berth=3, trucks=90, days=17, trips_a_crane=300, swap_hours=1)
_FORM = Form(
    slot="{block}{bay:02}{row:02}.{tier}",
    lane="{block}A{bay:02}",
    legs="load",
    time="%y-%m-%d %H:%M:%S",
    other_columns=12,
)


def main() -> None:
    with TemporaryDirectory() as folder:
        history = write(Path(folder) / "moves.csv", simulate(_SITE), _FORM)
        lines = history.read_text().splitlines(keepends=True)
        assert len(lines) > ROWS
        history.write_text("".join(lines[: ROWS + 1]))
        command = sys.executable, "-m", "yardtwin", "import", "moves", history, Path(folder) / "scenario.json"
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    show(f"Importing {ROWS:,} rows: processor time", used.ru_utime + used.ru_stime, "s", at_most=60)
    show(f"Importing {ROWS:,} rows: peak memory", used.ru_maxrss / 1024, "MiB", at_most=950)


if __name__ == "__main__":
    main()
