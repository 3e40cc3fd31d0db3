"""What `assess` fits, against made-up terminals that share no code with it: python -m benchmarks.assessment [NAME...]

Of these terminals, only the first had a part in developing the fit. The comparison with the twin is left out.
"""

import sys
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from benchmarks.figures import show
from tests.calibration.port import Port
from yardtwin import simulate
from yardtwin.calibration.calibrating import calibrate
from yardtwin.calibration.doubts import doubts_about
from yardtwin.calibration.sources import history_of
from yardtwin.calibration.trial import summed
from yardtwin.formats.moves.importing import read_export
from yardtwin.formats.moves.mapping import load_mapping
from yardtwin.formats.options import ReadOptions
from yardtwin.studies.variants import variant
from yardtwin.terminal import Scenario

PORTS = {
    "feeder": Port(21, berths=1, rows=2, columns=2, trucks=8, hauliers=120, slot="Y-TML-{block}.{bay:02}.{row}.{tier}"),
    "gangs": Port(22, dispatch="gangs", trucks=16, quay_s=110, yard_s=100, time_format="%d/%m/%Y %H:%M"),
    "loose": Port(23, swap=4, trucks=16, speed_m_s=4, stop_share=0.04, slot="Y-T1-{block}-{bay:03}-{row}-{tier}"),
    "nearest": Port(24, dispatch="nearest", trucks=18, ahead=8, yard_s=95, time_format="%Y-%m-%d %H:%M:%S"),
    "large": Port(25, berths=4, rows=3, columns=5, trucks=40, hauliers=700, pair_share=0.3, mean_stop_s=600),
}
RUNS = 10


def ship_time_s(day: Scenario, trucks: int) -> float:
    scenario = variant(day, {"trucks": trucks}, 0)
    return fmean(simulate(scenario, seed=seed).ship_time_s or 0 for seed in range(RUNS))


def main(names: list[str]) -> None:
    for name in names:
        port = PORTS[name]
        with TemporaryDirectory() as scratch:
            truth = port.write(folder := Path(scratch))
            export = read_export([folder / "history.csv"], load_mapping(), None, folder / "places.csv", ReadOptions())
        found = calibrate(history_of(export), 1)
        assert found.crane_time is not None
        errors = {
            "share without a truck": found.crane_time["no_truck"].mean - truth.shares["no_truck"],
            "held-out ship time": summed(found.trials, "ship_time") or 0,
        }
        day = found.trials[-1].day
        model_s, real_s = ship_time_s(day, port.trucks), port.last_ship_time_s(port.trucks)
        for trucks in (round(0.75 * port.trucks), round(1.5 * port.trucks)):
            effect = port.last_ship_time_s(trucks) / real_s - 1
            what = f"effect of {trucks} trucks for {port.trucks}, really {effect:+.1%}"
            errors[what] = ship_time_s(day, trucks) / model_s - 1 - effect
        show(f"{name}: doubts", len(doubts_about(found)), "", at_most=0)
        for what, error in errors.items():
            show(f"{name}: error in the {what}", round(100 * abs(error), 1), "points", at_most=5)


if __name__ == "__main__":
    main(sys.argv[1:] or list(PORTS))
