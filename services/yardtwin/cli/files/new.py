"""`yardtwin new`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from yardtwin.cli.common import outputs
from yardtwin.cli.common.inputs import Reader, reads_files
from yardtwin.formats.faults import refusal, reporting
from yardtwin.formats.importing.network import Account
from yardtwin.terminal import InputError, Scenario
from yardtwin.terminal.building.blocks import Blocks, Equipment, block_scenario, block_terminal
from yardtwin.terminal.building.calls import CallOptions, with_calls
from yardtwin.terminal.building.shifts import Shift, shift_scenario, with_shift
from yardtwin.terminal.building.workload import Workload, with_work
from yardtwin.terminal.building.yards import YardOptions, with_own_machines, with_yard
from yardtwin.terminal.checks.scenario import scenario_faults
from yardtwin.terminal.equipment.truck_kinds import with_autonomous_share
from yardtwin.terminal.errors import refuse

_EQUIPMENT = Equipment.model_fields


def _count(text: str) -> Any:
    return typer.Option(help=text, show_default=False)


@reads_files
def new(
    target: outputs.Target,
    reader: Reader,
    rows: Annotated[int | None, _count("Rows of yard blocks. Default: 4.")] = None,
    columns: Annotated[int | None, _count("Blocks in a row. Default: 4.")] = None,
    yard_cranes: Annotated[int | None, _count("Default: one for every other block.")] = None,
    quay_cranes: Annotated[int | None, _count("Default: three for two columns.")] = None,
    gates: Annotated[int | None, _count("Each has a way in and a way out. Default: 1.")] = None,
    layout: Annotated[
        str | None,
        typer.Option(
            metavar="SCENARIO",
            help="Put the work on this scenario's layout instead. Any cranes and gates asked for are spread over it.",
        ),
    ] = None,
    calls: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Make the work from a table of ship, berth, due, discharges, loads, cranes."),
    ] = None,
    pair_share: Annotated[float | None, _count("Of the calls' boxes. Default: as on the layout's ships, or 0.")] = None,
    autonomous: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Make this share of the fleet autonomous, and the rest manned."),
    ] = None,
    trucks: Annotated[int | None, _count("Internal trucks. Default: five for each quay crane.")] = None,
    jobs: Annotated[int | None, _count("Default: three a truck; with ships, 24 a working quay crane and hour.")] = None,
    visits: Annotated[int | None, _count("External trucks. Default: about ten an hour for each yard crane.")] = None,
    hours: Annotated[float | None, _count("Make a whole shift of this length, with ships and hourly arrivals.")] = None,
    ships: Annotated[int | None, _count("Ships in the whole shift. Default: one a berth every 5 or 6 hours.")] = None,
    cranes_per_ship: Annotated[int | None, _count("The most quay cranes at a berth. Default: 3.")] = None,
    minutes: Annotated[float | None, _count("The period in which visits arrive. Default: 30.")] = None,
    discharge_share: Annotated[float | None, _count("Of the jobs. Default: 0.4; with ships, 0.5.")] = None,
    yard_move_share: Annotated[float | None, _count("Of the jobs; the rest load. Default: 0.1.")] = None,
    collect_share: Annotated[float | None, _count("Visits that only collect. Default: 0.3; with ships, 0.45.")] = None,
    both_share: Annotated[float | None, _count("Visits that do both. Default: 0.1; with ships, 0.15.")] = None,
    work_order: Annotated[bool, typer.Option("--work-order", help="Fix the order at each quay crane.")] = False,
    choices: Annotated[int | None, _count("Blocks that each discharge may go to. Default: only its own.")] = None,
    bays: Annotated[int | None, _count("Give each block so many bays, and cranes that travel and dig.")] = None,
    battery_kwh: Annotated[float | None, _count("Give each internal truck a battery, and add a charger.")] = None,
    charger_slots: Annotated[int | None, _count("Default: one for six trucks.")] = None,
    yard_slots: outputs.YardSlots = _EQUIPMENT["yard_slots"].default,
    yard_service_s: outputs.YardService = _EQUIPMENT["yard_service_s"].default,
    quay_cycle_s: outputs.QuayCycle = _EQUIPMENT["quay_cycle_s"].default,
    gate_lanes: outputs.GateLanes = _EQUIPMENT["gate_lanes"].default,
    gate_service_s: outputs.GateService = _EQUIPMENT["gate_service_s"].default,
    seed: outputs.Seed = 0,
    force: outputs.Force = False,
    as_json: outputs.AsJson = False,
) -> None:
    """Write a block terminal with a fleet, jobs and visits, to edit or to try. Or put such work on your own layout."""
    given = dict(locals())
    sizes = _sizes(given)
    extras = {name: given[name] for name in YardOptions.model_fields if given[name] is not None}
    account = Account()
    with outputs.naming_options(sizes | extras):
        if calls:
            scenario = _work_from_calls(calls, layout, reader, sizes, seed, account)
        elif layout is None:
            scenario = (shift_scenario if _has_ships(sizes) else block_scenario)(seed, **sizes)
        else:
            scenario = _work_on(_equipped(reader.scenario(layout), layout, sizes, account), sizes, seed, account)
        if extras:
            scenario = with_yard(scenario, outputs.from_options(YardOptions, extras), seed)
            refuse(scenario_faults(scenario))
    if autonomous is not None:
        scenario = _with_autonomous(scenario, autonomous, account)
    outputs.write_scenario(scenario, target, force, as_json, account)


def _has_ships(sizes: dict[str, Any]) -> bool:
    return bool(sizes.keys() & (Shift.model_fields.keys() - Workload.model_fields.keys()))


def _sizes(options: dict[str, Any]) -> dict[str, Any]:
    fields = {*Blocks.model_fields, *Workload.model_fields, *Shift.model_fields, *CallOptions.model_fields}
    sizes = {name: value for name, value in options.items() if name in fields and value is not None}
    if options["calls"]:
        del sizes["work_order"]
        for name in sorted(sizes.keys() - Blocks.model_fields.keys() - CallOptions.model_fields.keys()):
            raise refusal("does not apply to work that is made from --calls", f"--{name.replace('_', '-')}")
    elif "pair_share" in sizes:
        raise refusal("needs --calls", "--pair-share")
    elif _has_ships(sizes):
        # Ships are always worked in order.
        del sizes["work_order"]
        for name in sizes.keys() & (Workload.model_fields.keys() - Shift.model_fields.keys()):
            raise refusal("does not apply to a whole shift with ships", f"--{name.replace('_', '-')}")
    return sizes


def _with_autonomous(scenario: Scenario, share: float, account: Account) -> Scenario:
    if not 0 <= share <= 1:
        raise refusal(f"should be a share from 0 to 1, such as 0.3, not {share:g}", "--autonomous")
    mixed = with_autonomous_share(scenario, share)
    for kind in (kind for kind in mixed.truck_kinds if kind not in scenario.truck_kinds):
        times = f"{kind.pace:.0%} of the layout's driving times, with a spread of {kind.driving_cv or 0:.0%}"
        account.assumed.append(f"{kind.id} trucks take {times} (the table truck_kinds)")
    refuse(scenario_faults(mixed))
    return mixed


def _work_from_calls(
    path: Path, source: str | None, reader: Reader, sizes: dict[str, Any], seed: int, account: Account
) -> Scenario:
    from yardtwin.formats.tables.calls import read_calls

    if source is None:
        layout = Scenario(terminal=block_terminal(outputs.from_options(Blocks, sizes), seed))
        account.assumed.append("the terminal is generated, so its distances are not yours (--layout)")
    else:
        # The start is that of the calls, and not of the layout's own work.
        layout = _equipped(replace(reader, start=None).scenario(source), source, sizes, account)
    options = outputs.from_options(CallOptions, sizes)
    table = read_calls(path, layout.terminal.ids_of("quay_crane"), reader)
    try:
        scenario, assumed = with_calls(layout, table.calls, table.start, options, seed)
    except InputError as error:
        if error.faults[0].path[:1] != ("calls",):
            raise
        with reporting(path, lambda at: table.place(int(at[1]), str(at[2]))):
            raise
    account.assumed += [*table.assumed, *assumed]
    account.left_out["the layout's own ships, jobs, visits and disruptions"] += sum(
        map(len, (layout.ships, layout.jobs, layout.visits, layout.disruptions))
    )
    refuse(scenario_faults(scenario))
    return scenario


def _equipped(scenario: Scenario, source: str, sizes: dict[str, Any], account: Account) -> Scenario:
    """With the cranes and gates that were asked for."""
    from yardtwin.formats.importing.placing import spread_sites, with_sites

    if sizes.keys() & {"rows", "columns"}:
        raise refusal("has its own size, so it takes neither --rows nor --columns", "--layout")
    equipment = outputs.from_options(Blocks, sizes)
    counts = [sizes.get(name, 0) for name in ("yard_cranes", "quay_cranes", "gates")]
    with reporting(source):
        if any(counts):
            sites = spread_sites(scenario.terminal, *counts)
            account.assumed.append("the added cranes and gates stand at arbitrary nodes, far apart")
            scenario = scenario.replace(terminal=with_sites(scenario.terminal, sites, equipment, account))
        if not scenario.terminal.ids_of("yard_crane"):
            ways = (
                "name them when importing, set their kind in the file, or add --yard-cranes 6 --quay-cranes 2 --gates 1"
            )
            raise refusal(f"the layout has no yard crane; {ways}")
    return with_own_machines(scenario)


def _work_on(scenario: Scenario, sizes: dict[str, Any], seed: int, account: Account) -> Scenario:
    account.left_out["the layout's own trucks, jobs and visits"] += sum(
        map(len, (scenario.fleet, scenario.jobs, scenario.visits))
    )
    disruptions = tuple(disruption for disruption in scenario.disruptions if disruption.truck is None)
    account.left_out["disruptions of those trucks"] += len(scenario.disruptions) - len(disruptions)
    account.left_out["the layout's own ships"] += len(scenario.ships)
    scenario = scenario.replace(disruptions=disruptions)
    if _has_ships(sizes):
        account.left_out["the layout's own rows of arrivals"] += len(scenario.arrivals)
        scenario = with_shift(scenario, outputs.from_options(Shift, sizes), seed)
    else:
        scenario = with_work(scenario, outputs.from_options(Workload, sizes), seed)
    refuse(scenario_faults(scenario))
    return scenario
