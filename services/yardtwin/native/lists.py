"""Numbered lists of numbered items, each item in at most one list. Adding and removing take constant time."""

from yardtwin.native.bundle import Bundle, Records, records
from yardtwin.native.jit import inlined

NONE = -1


class Lists(Bundle):
    ends: Records
    links: Records


def empty_lists(lists: int, items: int) -> Lists:
    return Lists(ends=records(lists, first=NONE, last=NONE, length=0), links=records(items, before=NONE, after=NONE))


@inlined
def append(lists: Lists, which: int, item: int) -> None:
    ends, link = lists.ends[which], lists.links[item]
    link.before, link.after = ends.last, NONE
    if ends.last == NONE:
        ends.first = item
    else:
        lists.links[ends.last].after = item
    ends.last = item
    ends.length += 1


@inlined
def remove(lists: Lists, which: int, item: int) -> None:
    ends, link = lists.ends[which], lists.links[item]
    if link.before == NONE:
        ends.first = link.after
    else:
        lists.links[link.before].after = link.after
    if link.after == NONE:
        ends.last = link.before
    else:
        lists.links[link.after].before = link.before
    ends.length -= 1
