"""What orders need of a vehicle's `factsheet` message, in either version."""

from pydantic_core import from_json

from yardtwin.feed.order_settings import FEWEST_NODES

_LISTS = {"order.nodes": 0, "order.edges": 1, "state.nodeStates": 0, "state.edgeStates": 1}
"""Each with how many more nodes than entries an order may have."""


def most_nodes_of(payload: bytes) -> int | None:
    """None where it states no limit, which it may do by a 0."""
    try:
        limits = from_json(payload)["protocolLimits"]
        lengths = limits.get("maxArrayLens") or limits["maximumArrayLengths"]
        stated = [lengths[name] + more for name, more in _LISTS.items() if lengths.get(name)]
        return max(int(min(stated)), FEWEST_NODES) if stated else None
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError):
        return None
