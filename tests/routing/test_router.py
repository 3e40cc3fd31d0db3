import random
from itertools import pairwise

import networkx as nx
import pytest

from tests.generated import generated
from tests.small import small
from yardtwin.routing import Conditions, Route, Router
from yardtwin.terminal import InputError, RoutingRules, Rules

FORK = small("A B 50 100, B D 50, A C 50 100, C D 51").terminal


def costs_by_the_formula(terminal, rules, now, truck_class, source):
    """The paper's costs, in floating point and without the product's code."""
    routing, headway = rules.routing, rules.headway_s
    whole = nx.DiGraph((arc.source, arc.target) for arc in terminal.arcs)
    weights = {
        (arc.source, arc.target): 1
        + routing.congestion_weight * now.queued.get((arc.source, arc.target), 0) / arc.capacity
        for arc in terminal.arcs
    }
    graph = nx.DiGraph()
    graph.add_nodes_from(whole)
    for arc in terminal.arcs:
        lane = arc.source, arc.target
        if truck_class not in arc.allow or lane in now.closed:
            continue
        hops = nx.single_source_shortest_path_length(whole, arc.target)
        beyond = [(w, hops[a] + 1) for (a, _), w in weights.items() if hops.get(a, 99) < routing.downstream_depth]
        downstream = sum((w - (routing.downstream_form == "excess")) / d for w, d in beyond)
        wait_s = 0
        if arc.source == source and lane in now.entered:
            ago_s, ahead = now.entered[lane]
            wait_s = max(0, getattr(headway, ahead if ahead == truck_class else "mixed") - ago_s)
        graph.add_edge(*lane, cost=(arc.travel_s + wait_s) * (weights[lane] + downstream))
    return graph


@pytest.mark.parametrize("seed", range(40))
def test_routes_match_an_independent_search(seed):
    scenario, rng = generated(seed), random.Random(seed)
    rules = scenario.rules.replace(routing=scenario.rules.routing.replace(downstream_depth=seed % 4))
    lanes = [(arc.source, arc.target) for arc in scenario.terminal.arcs]
    router = Router(scenario.terminal, rules)
    for _ in range(5):
        now = Conditions(
            queued={lane: rng.randint(1, 3) for lane in lanes if rng.random() < 0.3},
            closed=rng.sample(lanes, rng.randint(0, 2)),
            entered={lane: (rng.randint(0, 3), rng.choice(["internal", "external"])) for lane in lanes[::2]},
        )
        truck_class, source, target = rng.choice(["internal", "external"]), rng.choice(lanes)[0], rng.choice(lanes)[1]
        graph = costs_by_the_formula(scenario.terminal, rules, now, truck_class, source)
        route = router.route(truck_class, source, target, now)
        assert (route is not None) == nx.has_path(graph, source, target)
        if route:
            # Weights are kept in thousandths, each rounded down.
            least = pytest.approx(nx.dijkstra_path_length(graph, source, target, "cost"), rel=0.005)
            assert route.cost == least
            assert sum(graph.edges[lane]["cost"] for lane in pairwise(route.nodes)) == least


def test_cost_and_arrival_times():
    router = Router(small("A B 10 2, B C 20 4").terminal)
    now = Conditions(queued={("A", "B"): 1, ("B", "C"): 2}, entered={("A", "B"): (1, "external")})
    assert router.route("internal", "A", "C", now) == Route(("A", "B", "C"), 12 * 1.8 + 20 * 1.4, (0, 12, 32))
    assert router.route("internal", "A", "C") == Route(("A", "B", "C"), 30, (0, 10, 30))
    assert router.route("internal", "A", "A") == Route(("A",), 0, (0,))


def test_costs_that_swap_by_two_percent_cause_no_flipping():
    router, route = Router(FORK), ("A", "B", "D")
    for turn in range(6):
        now = Conditions(queued={("A", "B"): 8 * (turn % 2)})
        decision = router.replan("internal", route, now)
        assert router.route("internal", "A", "D", now).nodes[1] == "BC"[turn % 2]
        assert (decision.changed, decision.route.nodes) == (False, route)
        assert decision.cost_ratio == pytest.approx(1 - 0.021 * (turn % 2), abs=0.001)


def test_a_route_is_given_up_only_below_the_ratio():
    now = Conditions(queued={("A", "B"): 65})
    assert Router(FORK).replan("internal", "ABD", now).route.nodes == ("A", "C", "D")
    strict = Rules(routing=RoutingRules(replan_ratio=0.8))
    assert not Router(FORK, strict).replan("internal", "ABD", now).changed


def test_closed_lanes():
    router = Router(FORK)
    assert router.replan("internal", "ABD", Conditions(closed=[("B", "D")])).changed
    assert router.replan("internal", "ABD", Conditions(closed=[("B", "D"), ("A", "C")])).route is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda router: router.route("internal", "A", "Z"), "target: unknown node 'Z'"),
        (lambda router: router.replan("internal", "AD"), r"current\[1\]: there is no arc from 'A' to 'D'"),
        (lambda router: router.replan("internal", ""), "current: needs at least"),
        (lambda router: router.route("internal", "A", "D", Conditions(queued={("A", "B"): -1})), "queued: "),
        (lambda router: router.route("internal", "A", "D", Conditions(closed=[("D", "A")])), r"closed\[0\]: "),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call(Router(FORK))
