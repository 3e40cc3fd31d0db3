"""Calibration from made-up move histories, tried on another day: python -m benchmarks.calibration [tuning] [COLUMNS]

Each terminal's real times differ from its layout's by up to 30%, crane by crane, and it runs one of the rules.
"""

import random
import sys
import time
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.figures import show
from benchmarks.terminals import PROOF, TUNING, Site
from tests import histories
from yardtwin import simulate
from yardtwin.calibration.calibrating import calibrate
from yardtwin.calibration.measures import Measures
from yardtwin.calibration.sources import history_of
from yardtwin.calibration.timings import simulated
from yardtwin.formats.moves.importing import read_export
from yardtwin.formats.moves.mapping import load_mapping
from yardtwin.formats.moves.period import FreeFlow
from yardtwin.formats.options import ReadOptions
from yardtwin.terminal import Chance, Scenario
from yardtwin.terminal.building.shifts import Shift, with_shift
from yardtwin.terminal.draws import realise

COLUMNS = {"usual": histories.USUAL, "fetch": histories.WITH_FETCH, "gate": histories.WITH_GATE}
DAYS, RUNS = 5, 12


def truth_of(layout: Scenario, seed: int) -> Scenario:
    luck = random.Random(f"truth {seed}")
    factors = {name: luck.uniform(0.7, 1.3) for name in ("quay_crane", "yard_crane", "driving")}
    for node in layout.terminal.nodes:
        if node.kind in factors:
            factors[node.id] = min(1.3, max(0.7, factors[node.kind] * luck.uniform(0.9, 1.1)))
    rules = layout.rules.replace(dispatch=("gangs", "nearest", "pooled")[seed % 3])
    chance = layout.chance.replace(handling_cv=luck.uniform(0.15, 0.35))
    return histories.scaled(layout, factors).replace(rules=rules, chance=chance)


def day_at(site: Site, terminal: Scenario, day: int) -> Scenario:
    shift = Shift(**{name: size for name, size in site.sizes.items() if name in Shift.model_fields})
    return realise(with_shift(terminal, shift, 100 * site.seed + day), day)


def expected(scenario: Scenario) -> tuple[dict[str, float], float]:
    """Each ship's stay and the mean turn, as means over chance."""
    measures = Measures(scenario, FreeFlow(scenario.terminal))
    runs = [run for seed in range(RUNS) if (run := simulated(scenario, 1000 + seed))]
    stays = [measures.stays_s(run) for run in runs]
    return {s: fmean(own[s] for own in stays) for s in stays[0]}, fmean(np.mean(r.left_s - r.entered_s) for r in runs)


def main(sites: dict[str, Site], columns: list[str]) -> None:
    for name, site in sites.items():
        layout = site.scenario()
        truth = truth_of(layout, site.seed)
        days = [day_at(site, truth, day) for day in range(DAYS + 1)]
        *results, real = (simulate(day, seed=n) for n, day in enumerate(days))
        rows = [histories.rows_of(day, result, n) for n, (day, result) in enumerate(zip(days, results, strict=False))]
        # These shifts took no crane's time in the simulation, and would in the fit.
        rows = [[row for row in day if row["Move Kind"] != "Yard Shift"] for day in rows]
        stays_s, turn_s = expected(days[-1])
        plain_s, plain_turn_s = expected(days[-1].replace(terminal=layout.terminal))
        show(f"{name}: the layout's times, ship time", 100 * (sum(plain_s.values()) / real.ship_time_s - 1), "%")
        show(f"{name}: the layout's times, mean turn", 100 * (plain_turn_s / real.mean_turn_s - 1), "%")
        for kind in columns:
            began_s, bare = time.process_time(), layout.replace(chance=Chance(), fleet=())
            with TemporaryDirectory() as folder:
                path = histories.write_history(Path(folder) / "moves.csv", rows, COLUMNS[kind])
                found = calibrate(history_of(read_export([path], load_mapping(), bare, None, ReadOptions()))).scenario
            label = f"{name}, {kind} columns, {truth.rules.dispatch} taken for {found.rules.dispatch}"
            show(f"{label}: processor time", time.process_time() - began_s, "s")
            fit_s, fit_turn_s = expected(
                days[-1].replace(terminal=found.terminal, rules=found.rules, chance=found.chance)
            )
            errors = {
                "ship time against the real day": sum(fit_s.values()) / real.ship_time_s - 1,
                "worst ship against the real day": max(abs(fit_s[s] / real.ships[s].stay_s - 1) for s in fit_s),
                "mean turn against the real day": fit_turn_s / real.mean_turn_s - 1,
                "worst ship against the true mean": max(abs(fit_s[s] / stays_s[s] - 1) for s in fit_s),
                "mean turn against the true mean": fit_turn_s / turn_s - 1,
            }
            for what, error in errors.items():
                show(f"  {what}", round(100 * abs(error), 1), "%", at_most=5)


if __name__ == "__main__":
    main(TUNING if "tuning" in sys.argv else PROOF, [kind for kind in COLUMNS if kind in sys.argv] or list(COLUMNS))
