"""The twin's memory and planning time over three emulated days, in which ships and trucks keep coming."""

import gc
import tempfile
import time
from pathlib import Path
from statistics import median

import psutil

from benchmarks.figures import show
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.twin.journal import Journal
from yardtwin.twin.settings import TwinSettings

DAYS = 3
SIZES = {"rows": 2, "columns": 3, "yard_cranes": 6, "quay_cranes": 4, "trucks": 14, "cranes_per_ship": 2}
SETTINGS = TwinSettings(search_evaluations=40, draws=3, replan_gap_s=60, forecast_every_s=600)
TERMINAL = EmulatorSettings(report_s=30, gps_sd_m=0, notice_s=2 * 3600)


class TimedLoop(ClosedLoop):
    def run_hour(self) -> list[float]:
        """Returns the processor time of each second in which the twin searched."""
        counts, searches_s, process = self.twin.decisions.counts, [], time.process_time
        for _ in range(3600):
            searches, began_s = counts["searches"], process()
            self.step()
            if counts["searches"] > searches:
                searches_s.append(process() - began_s)
        # The emulator shares the process, and its trace of the days is no part of the twin.
        self.emulator._logged.clear()
        gc.collect()
        return searches_s


def main() -> None:
    scenario = shift_scenario(1, hours=24 * DAYS, jobs=1400 * DAYS, visits=800 * DAYS, **SIZES)
    megabytes, searches_s = [[] for _ in range(DAYS)], [[] for _ in range(DAYS)]
    with tempfile.TemporaryDirectory() as name, Journal(Path(name) / "journal") as journal:
        loop = TimedLoop(scenario, SETTINGS, TERMINAL, journal=journal)
        for hour in range(24 * DAYS):
            searches_s[hour // 24] += loop.run_hour()
            megabytes[hour // 24].append(psutil.Process().memory_info().rss / 1e6)
        size = (Path(name) / "journal").stat().st_size
    totals = loop.twin.state.totals
    print(f"{len(scenario.ships)} ships, {totals.jobs_done:,} jobs and {totals.visits_done:,} visits")
    for day in range(DAYS):
        show(
            f"day {day + 1}: most resident memory; a search takes {1000 * median(searches_s[day]):.0f} ms",
            max(megabytes[day]),
            "MB",
        )
    show(
        "growth in memory from the first day to the last",
        100 * (max(megabytes[-1]) / max(megabytes[0]) - 1),
        "%",
        at_most=2,
    )
    show("a search on the last day, over one on the first", median(searches_s[-1]) / median(searches_s[0]), at_most=1.2)
    show("the journal", size / 1e6, "MB")


if __name__ == "__main__":
    main()
