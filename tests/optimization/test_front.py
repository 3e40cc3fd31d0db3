import numpy as np

from yardtwin import load
from yardtwin.optimization.archive import Archive
from yardtwin.optimization.settings import Settings
from yardtwin.optimization.space import Space
from yardtwin.simulation import Model
from yardtwin.simulation.batch import PlanBatch
from yardtwin.terminal.front import Figures, pick


def test_the_trade_off_weighs_shares_of_makespan_and_turn_time():
    rows = [(1000, 60, 400), (1020, 40, 450), (1200, 30, 420)]
    points = [Figures(makespan_s=m, mean_wait_s=w, mean_turn_s=t) for m, w, t in rows]
    assert [pick(points, trade_off, "wait") for trade_off in (0, 0.5, 1)] == [0, 1, 2]
    assert pick(points, 1, "turn") == 0
    assert pick(points, 0.5, "wait", start_s=900) == 0


def test_the_archive_keeps_what_nothing_dominates_and_thins_to_its_ends():
    space = Space(Model(load("appendix")), Settings())
    rng = np.random.default_rng(0)
    makespan_s = rng.integers(1000, 1400, 300).astype(float)
    figures = np.stack([makespan_s, 1500 - makespan_s + rng.integers(0, 30, 300), np.zeros(300)], axis=1)
    figures[::7] = np.inf
    archive, plans = Archive(space), PlanBatch.join([space.batch([[]] * 8)] * 100)
    for part in np.split(figures, 3):
        archive.add(plans, part)
    pairs = {(m, w) for m, w, _ in figures.tolist()}
    front = sorted(p for p in pairs if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in pairs))
    assert [tuple(entry.figures[:2]) for entry in archive.entries] == front
    thinned = archive.shortlist(5)
    assert (len(thinned), thinned[0], thinned[-1]) == (5, archive.entries[0], archive.entries[-1])
