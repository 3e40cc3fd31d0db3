"""The report of a run, and the page that shows a layout."""

from collections import Counter
from functools import partial

from yardtwin.formats import write_bytes
from yardtwin.formats.faults import FileName
from yardtwin.report import sections, wording
from yardtwin.report.document import STATIC, TEMPLATES, render
from yardtwin.report.headline import headline
from yardtwin.report.positions import map_data
from yardtwin.report.replications import Replications, estimate
from yardtwin.report.spells import spells_of
from yardtwin.terminal import Result, Scenario, YardtwinError
from yardtwin.terminal.draws import realise
from yardtwin.terminal.equipment.crane_stops import drawn_stops
from yardtwin.terminal.front import Front
from yardtwin.terminal.ships import ships_of

_MAP_SCRIPTS = [STATIC / "vendor" / "echarts.min.js", STATIC / "charts.js", STATIC / "map.js"]


def write_report(
    path: FileName,
    scenario: Scenario,
    result: Result,
    front: Front | None = None,
    *,
    compare: bool = True,
    replications: Replications | None = None,
) -> None:
    """Show one run, and the front that its plan was chosen from, if any.

    With `compare`, plain dispatch is simulated under the same seed and its figures are set beside the run's.
    """
    drawn = realise(scenario, result.seed)
    plain = _plain_dispatch(scenario, result) if compare else None
    spells = spells_of(drawn, result)
    end_s = max((stops[-1].leave_s for stops in result.trucks.values() if stops), default=result.start_s)
    drawn = drawn.replace(disruptions=(*drawn.disruptions, *drawn_stops(scenario, result.seed, end_s)))
    clock = scenario.start
    data = {
        "start_s": result.start_s,
        "end_s": end_s,
        "clock_s": None if clock is None else 3600 * clock.hour + 60 * clock.minute + clock.second,
        "map": map_data(scenario.terminal),
        "closed": [(d.source, d.target) for d in scenario.disruptions if d.kind == "lane_closed"],
        "waiting": sections.waiting(drawn, spells),
        "trucks": sections.truck_rows(drawn, result, spells),
        "cranes": sections.crane_rows(drawn, result, spells, end_s),
        "turns": sections.turns(drawn, result),
        "figures": result.model_dump(include={"makespan_s", "mean_wait_s", "mean_turn_s", "p95_turn_s"}),
        "front": front and front.model_dump(exclude={"front": {"__all__": {"plan"}}, "seed": True, "seeds": True}),
    }
    page = render(
        TEMPLATES / "report.html",
        [*_MAP_SCRIPTS, STATIC / "gantt.js", TEMPLATES / "report.js"],
        {"moment": partial(wording.moment, start=scenario.start)},
        name=scenario.name,
        scenario=drawn,
        data=data,
        result=result,
        front=front,
        random=scenario.is_random,
        figures=headline(scenario, result),
        plain={figure.name: figure.value for figure in headline(scenario, plain)} if plain else {},
        ships=[ship for ship in ships_of(scenario) if ship.id in result.ships],
        plain_ships=plain.ships if plain else {},
        nodes={node.id: node for node in scenario.terminal.nodes},
        ship_jobs=Counter(job.ship for job in scenario.jobs),
        replications=replications,
        estimate=estimate,
    )
    write_bytes(path, page)


def write_layout_page(path: FileName, scenario: Scenario) -> None:
    scripts = [*_MAP_SCRIPTS, TEMPLATES / "layout.js"]
    data = {"map": map_data(scenario.terminal)}
    write_bytes(path, render(TEMPLATES / "layout.html", scripts, name=scenario.name, scenario=scenario, data=data))


def _plain_dispatch(scenario: Scenario, result: Result) -> Result | None:
    """None if there is nothing to compare: it is this very run, it cannot finish, or its start is not known."""
    from yardtwin.simulation import simulate

    try:
        plain = None if result.start_s else simulate(scenario, seed=result.seed, dispatch="plain")
    except YardtwinError:
        return None
    return plain if plain and plain.trucks != result.trucks else None
