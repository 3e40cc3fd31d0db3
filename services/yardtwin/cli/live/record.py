"""yardtwin record"""

import json
import math
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from yardtwin.cli.common.broker_options import BrokerFlags, read_feed_settings
from yardtwin.cli.common.interrupts import interruptible
from yardtwin.cli.common.options import with_flags
from yardtwin.formats.faults import printable
from yardtwin.rpc.settings import bad_setting

_CONNECT_S = 10


@with_flags(flags=BrokerFlags)
def record(
    target: Annotated[Path, typer.Argument(metavar="FILE", help="A new file. One that ends in .gz is compressed.")],
    flags: BrokerFlags,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The twin's settings, for the broker and the feed's topics.")
    ] = None,
    topic: Annotated[
        list[str] | None, typer.Option(metavar="FILTER", help="Record this in place of the feed's topics. Repeatable.")
    ] = None,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop after this long.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print what was written as one JSON document.")] = False,
) -> None:
    """Write the feed to a file, as it comes, until Ctrl-C. It publishes nothing."""
    from yardtwin.feed.connection import Connection
    from yardtwin.feed.pipeline import subscriptions_of
    from yardtwin.feed.recording import Recorder

    broker, feed = read_feed_settings(settings)
    filters = dict.fromkeys(map(_filter, topic), 1) if topic else subscriptions_of(feed)
    with Connection(flags.over(broker), filters) as connection:
        connection.wait_connected(_CONNECT_S)
        with interruptible() as interruption, Recorder(target) as recorder:
            print(printable(f"Recording to {target}; Ctrl-C ends it"), file=sys.stderr, flush=True)
            end_s = time.monotonic() + (math.inf if seconds is None else seconds)
            while not interruption.asked and time.monotonic() < end_s:
                recorder.write(connection.receive(0.2))
            left = recorder.count + connection.waiting
            while recorder.count < left and connection.waiting:
                recorder.write(connection.receive(0))
        breaks = connection.connections - connection.connected
    if as_json:
        counts = {"messages": recorder.count, "dropped": connection.dropped, "breaks": breaks}
        print(json.dumps({"written": str(target), **counts}))
        return
    print(printable(f"Wrote {recorder.count:,} messages to {target}"))
    if connection.dropped or breaks:
        print(
            f"It has gaps: {connection.dropped:,} messages were shed, and the link to the broker broke {breaks} times"
        )


def _filter(text: str) -> str:
    from yardtwin.feed.topics import Pattern

    try:
        return Pattern(text).filter
    except ValueError as error:
        raise bad_setting("--topic", f"{error}, not {text!r}") from None
