"""Which parts of a road network hang together."""

from collections import defaultdict
from collections.abc import Collection, Iterable

Link = tuple[str, str]


def pieces(nodes: Collection[str], links: Collection[Link]) -> list[list[str]]:
    """The groups of nodes that all reach each other, largest first."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    index = {node: position for position, node in enumerate(nodes)}
    ends = [index[source] for source, _ in links], [index[target] for _, target in links]
    _, labels = connected_components(coo_array(([1] * len(links), ends), (len(nodes),) * 2), connection="strong")
    groups = defaultdict(list)
    for node, label in zip(nodes, labels, strict=True):
        groups[label].append(node)
    return sorted(groups.values(), key=len, reverse=True)


def between(nodes: Collection[str], links: Collection[Link]) -> set[str]:
    """The nodes, and all others that lie on a way from one of them to one of them."""
    return _reached(nodes, links) & _reached(nodes, [link[::-1] for link in links])


def _reached(starts: Iterable[str], links: Iterable[Link]) -> set[str]:
    following = defaultdict(list)
    for source, target in links:
        following[source].append(target)
    seen = set(starts)
    frontier = list(seen)
    while frontier:
        new = set(following[frontier.pop()]) - seen
        seen |= new
        frontier += new
    return seen
