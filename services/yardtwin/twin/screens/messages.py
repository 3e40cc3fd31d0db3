"""The way from a screen into the twin: as the feed's native messages, so with the feed's checks and its journal."""

import time
from datetime import UTC, datetime

from pydantic_core import to_json

from yardtwin.feed.events import Event
from yardtwin.feed.pipeline import Feed
from yardtwin.feed.topics import Kind, native_topic


def events_of(feed: Feed, kind: Kind, sender: str, age_s: float, /, **fields: object) -> list[Event]:
    """What the feed makes of one message about something that happened `age_s` ago."""
    received_s = time.time()
    if feed.is_ticking:
        fields["time_s"] = max(0, feed.now_s - age_s)
    else:
        fields["time"] = datetime.fromtimestamp(received_s - age_s, UTC).isoformat(timespec="milliseconds")
    payload = to_json({name: value for name, value in fields.items() if value is not None})
    return feed.take(native_topic(feed.settings.prefix, kind, sender), payload, False, received_s)
