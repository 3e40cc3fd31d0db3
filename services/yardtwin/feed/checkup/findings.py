"""One thing that works or does not, and what to change."""

from collections.abc import Iterable
from typing import Literal

from yardtwin.feed.rejections import shown
from yardtwin.terminal.fields import Record

Part = Literal["broker", "rights", "charge", "topics", "payloads", "clock", "trucks", "map", "services", "journal"]
Verdict = Literal["ok", "warning", "fault"]
_MOST_NAMED = 8


class Finding(Record):
    part: Part
    verdict: Verdict
    found: str
    change: str = ""


def finding(part: Part, verdict: Verdict, found: str, change: str = "") -> Finding:
    return Finding(part=part, verdict=verdict, found=shown(found, 2000), change=shown(change, 2000))


def listed(names: Iterable[str]) -> str:
    names = sorted(names)
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(name[:150] for name in names[:_MOST_NAMED]) + more
