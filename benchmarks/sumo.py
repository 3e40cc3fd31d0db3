"""The kernel beside SUMO's mesoscopic mode, on the same network and trips. Needs `uv sync --group benchmarks`.

SUMO is handed the routes and lifts of the kernel's run, so it neither routes nor allocates, and its cranes have no
queue. Each arc is one segment, which is its quickest setting. It drives many copies of the shift in a row. The
duration that it reports includes loading, so its time is taken as the CPU time of the whole run less that of a run
which loads the same input and stops after one step.
"""

import importlib.util
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

from benchmarks.figures import show
from yardtwin.formats import load
from yardtwin.simulation import LocalEvaluator, Model, run_model
from yardtwin.simulation.batch import PlanBatch
from yardtwin.terminal import Result, Scenario

SPEED_M_S = 5
ROUNDS = 3
COPIES = {"paper-scale": 40, "rush-hour": 20, "tenfold": 3}
STEPS_S = 1, 10


def main() -> None:
    spec = importlib.util.find_spec("sumo")
    if spec is None or spec.origin is None:
        sys.exit("SUMO is not installed. Run: uv sync --group benchmarks")
    programs = Path(spec.origin).parent / "bin"
    print(run(programs / "sumo", Path.cwd(), "--version").splitlines()[0])
    for name, copies in COPIES.items():
        with tempfile.TemporaryDirectory() as folder:
            compare(name, copies, programs, Path(folder))


def compare(name: str, copies: int, programs: Path, folder: Path) -> None:
    scenario = load(name)
    model = Model(scenario)
    # Blocks stay open, so that the kernel allocates at the gate as it does in a search.
    plan = run_model(model).plan.replace(blocks={})
    result, plans = run_model(model, plan), PlanBatch.join([model.encode(plan)] * copies)
    write_network(scenario, result, programs, folder)
    trips = write_trips(scenario, result, copies, folder)
    sumo_s: dict[int, list[float]] = {step_s: [] for step_s in STEPS_S}
    kernel_s = []
    with LocalEvaluator(model, 1) as evaluator:
        evaluator.evaluate(plans)
        for _ in range(ROUNDS):
            began = time.process_time()
            evaluator.evaluate(plans)
            kernel_s.append(time.process_time() - began)
            start_up_s = sumo_cpu_s(programs, folder, "--end", "1")
            for step_s, times_s in sumo_s.items():
                times_s.append(sumo_cpu_s(programs, folder, "--step-length", str(step_s)) - start_up_s)
                check_all_arrived(folder, trips)
    kernel = statistics.median(kernel_s)
    show(f"{name}: arcs driven in one run", sum(max(0, len(stops) - 1) for stops in result.trucks.values()))
    show(f"{name}: kernel, one run", 1000 * kernel / copies, "ms")
    for step_s, times_s in sumo_s.items():
        show(f"{name}: SUMO, one run in steps of {step_s} s", 1000 * statistics.median(times_s) / copies, "ms")
        show(f"{name}: SUMO in steps of {step_s} s over the kernel", statistics.median(times_s) / kernel, "x")
    show(f"{name}: mean time of a truck in the kernel", mean_trip_s(result), "s")
    sumo_cpu_s(programs, folder, "--duration-log.statistics")
    show(f"{name}: mean time of a truck in SUMO", statistic(folder, "vehicleTripStatistics", "duration"), "s")


def write_network(scenario: Scenario, result: Result, programs: Path, folder: Path) -> None:
    terminal, edges = scenario.terminal, edge_ids(scenario)
    write(folder / "nodes.xml", "nodes", [element("node", id=n.id, x=n.x, y=n.y) for n in terminal.nodes])
    lanes = [
        element("edge", id=edges[a.source, a.target], speed=SPEED_M_S, length=SPEED_M_S * a.travel_s, to=a.target)
        for a in terminal.arcs
    ]
    for lane, arc in zip(lanes, terminal.arcs, strict=True):
        lane.set("from", arc.source)
    write(folder / "edges.xml", "edges", lanes)
    routes = ([edges[a.node, b.node] for a, b in pairwise(stops)] for stops in result.trucks.values())
    turns = sorted({turn for route in routes for turn in pairwise(route)})
    write(folder / "turns.xml", "connections", [element("connection", to=b, **{"from": a}) for a, b in turns])
    files = "-n", "nodes.xml", "-e", "edges.xml", "-x", "turns.xml", "-o", "net.xml"
    run(programs / "netconvert", folder, *files, "--no-internal-links", "--xml-validation", "never")


def write_trips(scenario: Scenario, result: Result, copies: int, folder: Path) -> int:
    """Returns how many there are."""
    edges, trucks = edge_ids(scenario), [stops for stops in result.trucks.values() if len(stops) > 1]
    trucks.sort(key=lambda stops: stops[0].enter_s)
    shift_s = max(stops[-1].leave_s for stops in trucks)
    rows = [element("vType", id="truck", length=16.5, speedDev=0)]
    for copy in range(copies):
        for stops in trucks:
            route = [edges[a.node, b.node] for a, b in pairwise(stops)]
            vehicle = element("vehicle", id=len(rows), type="truck", depart=copy * shift_s + stops[0].enter_s)
            vehicle.append(element("route", edges=" ".join(route)))
            for edge, stop in zip(route, stops[1:], strict=True):
                if lift_s := sum(lift.end_s - lift.start_s for lift in stop.handling or ()):
                    vehicle.append(element("stop", edge=edge, duration=lift_s, parking="true"))
            rows.append(vehicle)
    write(folder / "trips.xml", "routes", rows)
    return len(rows) - 1


def sumo_cpu_s(programs: Path, folder: Path, *options: str) -> float:
    files = "-n", "net.xml", "-r", "trips.xml", "--route-steps", "0", "--statistic-output", "statistics.xml"
    quiet = "--no-step-log", "--no-warnings", "--xml-validation", "never"
    # Asking for statistics also makes SUMO keep each trip's, which is not what is being timed.
    lean = () if "--duration-log.statistics" in options else ("--device.tripinfo.probability", "0")
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run(programs / "sumo", folder, "--mesosim", "--meso-edgelength", "100000", *files, *quiet, *lean, *options)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def check_all_arrived(folder: Path, trips: int) -> None:
    counts = statistic(folder, "vehicles", "inserted"), statistic(folder, "vehicles", "running")
    if counts != (trips, 0) or statistic(folder, "teleports", "total"):
        sys.exit("SUMO did not drive every trip to its end")


def mean_trip_s(result: Result) -> float:
    return statistics.fmean(stops[-1].leave_s - stops[0].enter_s for stops in result.trucks.values() if len(stops) > 1)


def statistic(folder: Path, tag: str, name: str) -> float:
    return float(next(ElementTree.parse(folder / "statistics.xml").iter(tag)).attrib[name])


def edge_ids(scenario: Scenario) -> dict[tuple[str, str], str]:
    return {(arc.source, arc.target): f"e{n}" for n, arc in enumerate(scenario.terminal.arcs)}


def element(tag: str, **attributes: object) -> ElementTree.Element:
    return ElementTree.Element(tag, {name: str(value) for name, value in attributes.items()})


def write(path: Path, tag: str, rows: list[ElementTree.Element]) -> None:
    root = element(tag)
    root.extend(rows)
    ElementTree.ElementTree(root).write(path)


def run(program: Path, folder: Path, *arguments: str) -> str:
    done = subprocess.run([program, *arguments], cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{program.name} failed:\n{done.stderr}")
    return done.stdout


if __name__ == "__main__":
    main()
