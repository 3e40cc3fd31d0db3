"""How often a noisy position is matched to the arc that the truck is really on.

The emulator drives each shift twice with the same luck: once with GPS noise, and once with trucks that name their arc.
"""

import json
import time
from collections.abc import Iterator

from benchmarks.figures import show
from yardtwin.emulator import Emulator, EmulatorSettings, eventful
from yardtwin.feed.events import Position
from yardtwin.feed.pipeline import Feed
from yardtwin.feed.settings import FeedSettings
from yardtwin.formats import load
from yardtwin.terminal import Scenario

Published = list[tuple[str, bytes]]


def published(scenario: Scenario, **settings: object) -> Published:
    messages: Published = []
    own = EmulatorSettings.model_validate({"own_dispatch": True, **settings})
    emulator = Emulator(scenario, lambda topic, payload, *_: messages.append((topic, payload)), None, own)
    while not emulator.finished:
        emulator.advance(emulator.now_s + 1)
    return messages


def without(messages: Published, *fields: str) -> Published:
    return [
        (topic, json.dumps({name: value for name, value in json.loads(payload).items() if name not in fields}).encode())
        for topic, payload in messages
    ]


def shares(scenario: Scenario, noisy: Published, exact: Published, sd_m: float = 3) -> tuple[float, float]:
    """Of the moving positions: those on the right arc or a node at either end, and those on the right arc itself."""
    outcomes = list(_outcomes(Feed(scenario, FeedSettings(gps_sd_m=sd_m)), noisy, exact))
    return sum(near for near, _ in outcomes) / len(outcomes), sum(right for _, right in outcomes) / len(outcomes)


def _outcomes(feed: Feed, noisy: Published, exact: Published) -> Iterator[tuple[bool, bool]]:
    for message, (_, payload) in zip(noisy, exact, strict=True):
        found = next((event for event in feed.take(*message) if isinstance(event, Position)), None)
        truth = json.loads(payload)
        if truth.get("progress", 1) < 1:
            lane = truth["from"], truth["node"]
            right = found is not None and (found.coming_from, found.node) == lane
            yield right or (found is not None and found.coming_from is None and found.node in lane), right


def shrunk(scenario: Scenario, factor: float) -> Scenario:
    """The same terminal on less ground, so that its lanes lie closer together."""
    nodes = tuple(node.replace(x=node.x * factor, y=node.y * factor) for node in scenario.terminal.nodes)
    arcs = tuple(arc.replace(travel_s=arc.travel_s * factor) for arc in scenario.terminal.arcs)
    return scenario.replace(terminal=scenario.terminal.replace(nodes=nodes, arcs=arcs))


def main() -> None:
    def report(name: str, scenario: Scenario, *dropped: str, target: float | None = None, **settings: float) -> None:
        noisy, exact = published(scenario, **settings), published(scenario, **settings | {"gps_sd_m": 0})
        near, right = shares(scenario, without(noisy, *dropped), exact, settings.get("gps_sd_m", 3))
        show(f"{name}: right arc or its end", 100 * near, "%", at_least=target)
        show(f"{name}: right arc itself", 100 * right, "%")

    for name in ("appendix", "paper-scale", "shift"):
        report(f"{name}, 3 m", eventful(load(name)), target=98)
    scenario = eventful(load("paper-scale"))
    report("paper-scale, 3 m, points alone", scenario, "heading_deg", "speed_m_s", "activity", target=98)
    report("paper-scale, 3 m, every 10 s", scenario, report_s=10, target=98)
    report("paper-scale, 8 m", scenario, gps_sd_m=8)
    report("paper-scale shrunk to lanes 5 m apart, 3 m", shrunk(scenario, 0.2))
    messages, feed = published(scenario), Feed(scenario)
    start_s = time.perf_counter()
    for message in messages:
        feed.take(*message)
    show("paper-scale: messages parsed, checked and matched", len(messages) / (time.perf_counter() - start_s), "/s")


if __name__ == "__main__":
    main()
