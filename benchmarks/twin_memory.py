"""The memory of the twin over an emulated day, in which work keeps coming."""

import gc
import tempfile
from collections.abc import Sequence
from pathlib import Path

import psutil

from benchmarks.figures import show
from yardtwin import formats
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.terminal import Arrivals, Chance, Job, Scenario
from yardtwin.twin.journal import Journal
from yardtwin.twin.settings import TwinSettings

HOURS, SETTLED_HOUR = 24, 6
SETTINGS = TwinSettings(search_evaluations=20, draws=3, replan_gap_s=600, replan_every_s=600, forecast_every_s=600)


class HourlyWork(ClosedLoop):
    """The jobs reach the twin an hour at a time, as they would from a terminal operating system."""

    def add_jobs(self, request_id: str, jobs: Sequence[Job]) -> None:
        pass

    def run_hour(self, hour: int) -> None:
        super().add_jobs(f"hour {hour}", [job for job in self.emulator.truth.jobs if job.release_s // 3600 == hour])
        for _ in range(3600):
            self.step()
        # The emulator shares the process, and its trace of the day is no part of the twin.
        self.emulator._logged.clear()
        gc.collect()


def day() -> Scenario:
    base = formats.load("appendix")
    jobs = [base.jobs[n % len(base.jobs)].replace(id=f"J{n}", release_s=90.0 * n) for n in range(40 * HOURS)]
    arrivals = Arrivals(start_s=0, end_s=3600 * HOURS, per_hour=40, collect_share=0.4)
    return base.replace(jobs=tuple(jobs), visits=(), arrivals=(arrivals,), chance=Chance(handling_cv=0.2))


def main() -> None:
    megabytes, objects = [], []
    with tempfile.TemporaryDirectory() as name, Journal(Path(name) / "journal") as journal:
        loop = HourlyWork(day(), SETTINGS, EmulatorSettings(report_s=5), journal=journal)
        for hour in range(HOURS):
            loop.run_hour(hour)
            megabytes.append(psutil.Process().memory_info().rss / 1e6)
            objects.append(len(gc.get_objects()))
        size = (Path(name) / "journal").stat().st_size
    totals, settled = loop.twin.state.totals, SETTLED_HOUR - 1
    show(f"resident memory after {SETTLED_HOUR} hours", megabytes[settled], "MB")
    show(f"after {HOURS} hours, {totals.jobs_done:,} jobs and {totals.visits_done:,} visits", megabytes[-1], "MB")
    show("growth", 100 * (megabytes[-1] / megabytes[settled] - 1), "%", at_most=2)
    show("growth in the number of Python objects", 100 * (objects[-1] / objects[settled] - 1), "%", at_most=2)
    show("the day's journal", size / 1e6, "MB")


if __name__ == "__main__":
    main()
