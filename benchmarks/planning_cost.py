"""What half a minute of live dispatch costs, with a shift's backlog and with ten times as much."""

import statistics
import time

from benchmarks.figures import show
from benchmarks.terminals import TUNING
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.twin.settings import TwinSettings

SITE = TUNING["square"]
SETTINGS = TwinSettings(search_evaluations=100, forecast_every_s=86_400, draws=2)
WARM_S, CYCLES = 900, 40


def under_way(**changes: int) -> ClosedLoop:
    loop = ClosedLoop(SITE.scenario(**changes), SETTINGS, EmulatorSettings(report_s=30, gps_sd_m=0))
    for _ in range(WARM_S):
        loop.step()
    return loop


def cycle_s(loop: ClosedLoop) -> float:
    """The twin's processor time over 30 s of the feed."""
    total_s = 0.0
    for _ in range(30):
        held = []
        loop.step(lambda messages, held=held: held.extend(messages) or [])
        began_s = time.process_time()
        loop.stepped.take(held)
        total_s += time.process_time() - began_s
    return total_s


def main() -> None:
    jobs = SITE.sizes["jobs"]
    loops = {
        "one shift": under_way(),
        "ships ten times as large": under_way(jobs=10 * jobs, hours=80, ships=4),
        "ten times as many ships": under_way(jobs=10 * jobs, hours=80),
    }
    rounds = [[cycle_s(loop) for loop in loops.values()] for _ in range(CYCLES)]
    medians_s = [statistics.median(times_s) for times_s in zip(*rounds, strict=True)]
    for (name, loop), median_s in zip(loops.items(), medians_s, strict=True):
        what = f"{name}, {len(loop.twin.state.jobs):,} jobs of {len(loop.twin.state.ships)} ships"
        show(f"{what}: {1000 * median_s:.0f} ms, over one shift's", median_s / medians_s[0], at_most=1.5)


if __name__ == "__main__":
    main()
