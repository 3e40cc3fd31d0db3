"""The twin in a closed loop with the emulator, against plain dispatch and against its own opening plan left unchanged.

All three drive the same shift with the same luck, disruptions and wayward drivers.
"""

import argparse
import sys
from dataclasses import replace

from benchmarks.figures import show
from yardtwin import formats
from yardtwin.emulator import EmulatorSettings, eventful
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.report.replications import estimate
from yardtwin.terminal import Plan, Result, Scenario
from yardtwin.twin.settings import TwinSettings


def shift(scenario: Scenario, seed: int, settings: TwinSettings) -> dict[str, Result]:
    loop = ClosedLoop(scenario, settings, EmulatorSettings(seed=seed, report_s=4))
    while not loop.twin.state.plan.number:
        loop.step()
    state = loop.twin.state
    # The plan as it was adopted: each truck's first job has been promised since.
    jobs = {
        name: (*filter(None, [t.job, t.next_job]), *state.plan.jobs.get(name, ())) for name, t in state.fleet.items()
    }
    delays_s = {name: live.depart_s for name, live in state.jobs.items() if live.truck} | state.plan.not_before_s
    opening = Plan(jobs=jobs, blocks=dict(state.plan.blocks), not_before_s=delays_s)
    return {
        "twin": loop.run(),
        "plain dispatch": loop.emulator.baseline(),
        "opening plan": loop.emulator.baseline(opening),
    }


def report(name: str, runs: list[dict[str, Result]], target: float | None) -> None:
    def interval(label: str, values: list[float], unit: str, **targets: float | None) -> None:
        found = estimate(values)
        show(f"{name}: {label} [{found.low:.1f}, {found.high:.1f}]", found.mean, unit, **targets)

    for way in runs[0]:
        interval(f"makespan, {way}", [run[way].makespan_s for run in runs], "s")
        interval(f"mean turn time, {way}", [run[way].mean_turn_s for run in runs], "s")
    for way, least in (("plain dispatch", target), ("opening plan", target and 0)):
        gains = [100 * (1 - run["twin"].makespan_s / run[way].makespan_s) for run in runs]
        interval(f"makespan below {way}", gains, "%", at_least=least)
    for way, least in (("plain dispatch", target and 0), ("opening plan", None)):
        gains = [run[way].mean_turn_s - run["twin"].mean_turn_s for run in runs]
        interval(f"turn time below {way}", gains, "s", at_least=least)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["paper-scale", "shift"])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--evaluations", type=int, default=300, help="for each search")
    arguments = parser.parse_args()
    # Far less work than the defaults, which search every 30 s for 2 s, so that the seeds take minutes and not hours.
    settings = TwinSettings(search_evaluations=arguments.evaluations, replan_gap_s=120, forecast_every_s=1800, draws=8)
    print(f"Means over {arguments.seeds} seeds, with 95% confidence intervals; differences are paired")
    for name in arguments.scenarios:
        scenario = eventful(formats.load(name))
        runs = []
        for seed in range(arguments.seeds):
            runs.append(shift(scenario, seed, replace(settings, seed=seed)))
            figures = (f"{way} {run.makespan_s:.0f} s, {run.mean_turn_s:.1f} s" for way, run in runs[-1].items())
            print(f"{name}, seed {seed}: {'; '.join(figures)}", file=sys.stderr)
        report(name, runs, 15 if name == "paper-scale" else None)


if __name__ == "__main__":
    main()
