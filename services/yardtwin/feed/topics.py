"""The native topics, and patterns of topics. An id is any text, so it is percent-encoded to make one level."""

import re
from typing import Literal
from urllib.parse import quote

PREFIX = "yardtwin/v1"

Kind = Literal[
    "position",
    "connection",
    "truck_status",
    "gate_in",
    "gate_out",
    "lift",
    "crane_status",
    "lane_status",
    "machine_status",
    "tick",
]
NATIVE: dict[Kind, str] = {
    "position": "trucks/{truck}/position",
    "connection": "trucks/{truck}/connection",
    "truck_status": "trucks/{truck}/status",
    "gate_in": "gates/{gate}/in",
    "gate_out": "gates/{gate}/out",
    "lift": "cranes/{crane}/lift",
    "crane_status": "cranes/{crane}/status",
    "lane_status": "lanes/{from}/{to}/status",
    "machine_status": "machines/{machine}/status",
    "tick": "clock",
}
_NAMED_LEVEL = re.compile(r"\{(\w+)\}")


def topic_of(prefix: str, *levels: str) -> str:
    return "/".join([prefix, *(quote(level, safe="") for level in levels)])


def native_topic(prefix: str, kind: Kind, *ids: str) -> str:
    names = iter(ids)
    return topic_of(prefix, *(next(names) if level[0] == "{" else level for level in NATIVE[kind].split("/")))


class Pattern:
    """An MQTT topic filter in which a level such as `{truck}` is a `+` that gives a field its value."""

    def __init__(self, text: str) -> None:
        levels = text.split("/")
        self.names = {i: found[1] for i, level in enumerate(levels) if (found := _NAMED_LEVEL.fullmatch(level))}
        self._levels = ["+" if index in self.names else level for index, level in enumerate(levels)]
        self.filter = "/".join(self._levels)
        if not text or not text.isprintable() or "#" in levels[:-1]:
            raise ValueError("should be an MQTT topic filter, with # only as its last level")
        if any(level not in ("+", "#") and set(level) & set("+#{}") for level in self._levels):
            raise ValueError("+, # and {name} should each be a whole level of the topic")

    def match(self, topic: str) -> dict[str, str] | None:
        levels, wanted = topic.split("/"), self._levels
        if wanted[-1] == "#":
            wanted = wanted[:-1]
            levels = levels[: len(wanted)]
        if len(levels) != len(wanted) or any(a not in ("+", b) for a, b in zip(wanted, levels, strict=True)):
            return None
        return {name: levels[index] for index, name in self.names.items()}
