"""The twin in a closed loop on short work with no ships, where it searches all the work for its finishing time.

It and the rules drive the same shift with the same luck, disruptions and wayward drivers.
"""

import argparse

from benchmarks.figures import show, show_change
from yardtwin import formats
from yardtwin.comparing import compare
from yardtwin.emulator import EmulatorSettings, eventful
from yardtwin.twin.settings import TwinSettings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["paper-scale"])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--evaluations", type=int, default=300, help="for each search")
    arguments = parser.parse_args()
    # Far less work than the defaults, which search every 30 s for 2 s, so that the seeds take minutes and not hours.
    settings = TwinSettings(search_evaluations=arguments.evaluations, replan_gap_s=120, forecast_every_s=1800, draws=8)
    for name in arguments.scenarios:
        scenario, feed = eventful(formats.load(name)), EmulatorSettings(report_s=4)
        found = compare(scenario, range(arguments.seeds), twin=settings, terminal=feed, fleet=False)
        makespans_s = {dispatch: means["makespan_s"]["mean"] for dispatch, means in found.means.items()}
        print(f"{name}: makespan in seconds: {', '.join(f'{way} {s:.0f}' for way, s in makespans_s.items())}")
        for what, figure, most in (("makespan", "makespan_s", 0), ("turn time", "mean_turn_s", 1)):
            show_change(f"  {what} against {found.best_rule}", found.percent["twin"][figure], at_most=most)
        below = 100 * (1 - makespans_s["twin"] / makespans_s["plain"])
        show("  makespan below plain dispatch", below, "%", at_least=15 if name == "paper-scale" else None)


if __name__ == "__main__":
    main()
