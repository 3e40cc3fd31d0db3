"""Flags that several planning commands share."""

from typing import TYPE_CHECKING, Annotated

import typer

from yardtwin.terminal import Fault, InputError

if TYPE_CHECKING:
    from yardtwin.policies import Policy

RULE_NAMES = "plain|gangs|nearest|pooled|tuned|lookahead|FILE.py:NAME"
Dask = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", envvar="YARDTWIN_DASK", help="Run on the Dask cluster with this scheduler."),
]


def rule_of(name: str, flag: str) -> "Policy":
    from yardtwin.policies import policy_of

    try:
        return policy_of(name)
    except InputError as error:
        raise InputError([Fault((), fault.cause) for fault in error.faults], flag) from None
