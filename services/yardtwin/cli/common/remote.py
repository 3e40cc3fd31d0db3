"""Where `simulate` and `optimize` do their work: here, or in the services."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yardtwin.rpc.settings import Address, Credentials, bad_setting
from yardtwin.terminal import Plan, Result, Scenario
from yardtwin.terminal.front import Front

if TYPE_CHECKING:
    from yardtwin.policies import Policy


def addresses(option: typer.CallbackParam, text: str | None) -> str | None:
    """Checked as the option is read, so that a fault names it."""
    for part in text.split(",") if text is not None else ():
        Address.parse(part, option.opts[0])
    return text


_ADDRESSES: dict[str, Any] = {"metavar": "HOST:PORT,...", "callback": addresses}
Remote = Annotated[str | None, typer.Option("--remote", help="Have the service there do the work.", **_ADDRESSES)]
SimulationReplicas = Annotated[
    str | None,
    typer.Option("--simulation", help="Search here, and evaluate on these simulation replicas.", **_ADDRESSES),
]


@contextmanager
def runs_of(
    scenario: Scenario,
    plan: Plan | None,
    engine: Any,
    remote: str | None,
    credentials: Credentials,
    own_rule: "Policy | None",
) -> Iterator[Callable[[int], Result]]:
    """A function from a seed to its result."""
    if remote is None:
        from yardtwin.simulation import Model, run_model

        model = Model(scenario)
        yield lambda seed: run_model(model, plan, engine=engine, seed=seed, policy=own_rule)
    elif own_rule:
        raise bad_setting(
            "--dispatch", "a rule of your own does not go with --remote, as no service runs code that it is sent"
        )
    else:
        from yardtwin.clients import SimulationClient

        with SimulationClient(remote, credentials) as client:
            yield lambda seed: client.simulate(scenario, plan, engine=engine, seed=seed)


@contextmanager
def optimizer(remote: str | None, simulation: str | None, credentials: Credentials) -> Iterator[Callable[..., Front]]:
    """A function like `optimization.optimize`, with whatever it needs loaded."""
    if remote is not None and simulation is not None:
        raise bad_setting("--simulation", "does not go with --remote: give it to `yardtwin serve optimization`")
    with ExitStack() as stack:
        if remote is not None:
            from yardtwin.clients import OptimizationClient

            yield stack.enter_context(OptimizationClient(remote, credentials)).optimize
            return
        from yardtwin.optimization import optimize, warm_up

        warm_up()
        if simulation is None:
            yield optimize
        else:
            from yardtwin.clients import SimulationClient

            client = stack.enter_context(SimulationClient(simulation, credentials))
            yield partial(optimize, evaluator=lambda model: stack.enter_context(client.evaluator(model)))
