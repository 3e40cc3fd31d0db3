"""The flags with which `yardtwin optimize` sets up its search."""

from typing import Annotated

import typer

Seconds = Annotated[float | None, typer.Option(help="Stop after this long. 10 if no budget is given.")]
Evaluations = Annotated[int | None, typer.Option(help="Stop after this many simulations.")]
Seed = Annotated[int, typer.Option(help="The same seed and --evaluations give the same front.")]
Workers = Annotated[int | None, typer.Option(help="Threads. One for each core if left out.")]
Method = Annotated[str, typer.Option(metavar="best|paper", help="paper is the published NSGA-II.")]
Goal = Annotated[
    str, typer.Option(metavar="makespan|ships", help="ships is weighted ship time, with a penalty on lateness.")
]
Objective = Annotated[
    str | None,
    typer.Option(
        metavar="wait|turn",
        help="What counts for external trucks. Default: waiting, but with turns at most 2% longer than plain "
        "dispatch's. wait has no such limit.",
    ),
]
Draws = Annotated[int, typer.Option(help="Judge plans over this many draws; report from as many fresh ones.")]
TradeOff = Annotated[
    float, typer.Option(help="What to recommend, from 0 (earliest finish) to 1 (best for external trucks).")
]
StartFrom = Annotated[
    list[str] | None, typer.Option(metavar="FILE", help="An earlier plan to improve on. May be repeated.")
]
Pin = Annotated[list[str] | None, typer.Option(metavar="JOB=TRUCK", help="Keep a job on a truck. May be repeated.")]
VaryRules = Annotated[bool, typer.Option(help="Plans may change the priority and the allocation rule.")]
StartDelays = Annotated[bool, typer.Option(help="Plans may keep a truck parked before a job.")]
AssignBlocks = Annotated[bool, typer.Option(help="Plans may choose a visit's block ahead of the gate.")]
