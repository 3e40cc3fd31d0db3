"""Importing a made-up move history of 200,000 rows and 24 columns, as a process of its own."""

import csv
import random
import resource
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.figures import show
from tests.histories import WITH_FETCH

ROWS = 200_000
_KINDS = {"Discharge": 22, "Load": 22, "Receival": 11, "Delivery": 11, "Yard Move": 14, "Yard Shift": 20}
_OTHERS = [f"Other {n}" for n in range(14)]


def write(path: Path) -> None:
    """Four weeks at 60 blocks and 16 quay cranes, to the second, with 2% of the times missing."""
    luck = random.Random(0)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*WITH_FETCH, *_OTHERS])
        for n, kind in enumerate(luck.choices(list(_KINDS), list(_KINDS.values()), k=ROWS)):
            end, crane = datetime(2026, 3, 2) + timedelta(seconds=12 * n), luck.randrange(16)
            ends = [
                f"Y-TML-B{luck.randrange(60)}.{luck.randrange(1, 40):02}.C.{luck.randrange(1, 5)}" for _ in range(2)
            ]
            ship, truck = f"SHIP{n // 5000}X{crane // 4}", f"T-HH{luck.randrange(3000)}"
            outside = {
                "Discharge": (0, f"V-{ship}-140682"),
                "Load": (1, f"V-{ship}-140682"),
                "Yard Shift": (1, ends[0]),
            }
            if found := (outside | {"Receival": (0, truck), "Delivery": (1, truck)}).get(kind):
                ends[found[0]] = found[1]
            put, fetch = (str(time) * (luck.random() > 0.02) for time in (end, end - timedelta(seconds=300)))
            equipment = f"QC{crane}", f"TT{luck.randrange(120)}", f"QC{crane}"
            others = (f"x{luck.randrange(10**6)}" for _ in _OTHERS)
            writer.writerow([put, kind, f"TSTU{n:07}", *equipment, *ends, ship, fetch, *others])


def main() -> None:
    with TemporaryDirectory() as folder:
        write(history := Path(folder) / "moves.csv")
        command = sys.executable, "-m", "yardtwin", "import", "moves", history, Path(folder) / "scenario.json"
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    show(f"Importing {ROWS:,} rows: processor time", used.ru_utime + used.ru_stime, "s", at_most=60)
    show(f"Importing {ROWS:,} rows: peak memory", used.ru_maxrss / 1024, "MiB", at_most=950)


if __name__ == "__main__":
    main()
