"""From the journal to the receivers. Each has a thread and a place in the news, so none holds another up."""

import json
import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from http import HTTPStatus
from itertools import takewhile
from typing import Any, Self

from prometheus_client import Counter, Gauge

from yardtwin.twin.api.settings import ApiSettings
from yardtwin.twin.api.webhooks.receivers import Failure, Receiver
from yardtwin.twin.api.webhooks.ships import ShipNews
from yardtwin.twin.errors import JournalError
from yardtwin.twin.journal import Journal
from yardtwin.twin.journal.store import Batch
from yardtwin.twin.journal.writing import NEWS, news_id
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.state.waits import Wait

GIVE_UP_AFTER_S = 3 * 86_400
"""About as long as the schedule of retries that Standard Webhooks suggests."""
_PLACE = "webhook"
_GONE = "webhook_gone"
_TRIES_BEFORE_NOTICE = 3
_ALARM_AFTER_S = 600
_DROPPED_AT_ONCE = 1000
_POLL_S, _FIRST_PAUSE_S, _STOP_S = 0.1, 0.5, 1
_TIMES = ("time_s", "low_s", "mid_s", "high_s")
_WAITING = Gauge("yardtwin_webhook_backlog", "News that a receiver has yet to take.", ["receiver"])
_POSTS = Counter("yardtwin_webhook_posts", "Posts to receivers, by outcome.", ["receiver", "outcome"])
log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Trouble:
    """A receiver's failures since it last took a post. `since_s` is on the monotonic clock."""

    failure: Failure
    since_s: float
    tries: int = 0
    given_up: int = 0


class Outbox:
    """Make it before the twin starts, so that no news is missed, and enter it to send.

    News is dropped once every receiver in the settings has taken it or been given up on. A new address begins with the
    oldest that is left, so a misspelt one can be mended without loss.
    """

    def __init__(self, twin: LiveTwin, journal: Journal, receivers: Sequence[Receiver], settings: ApiSettings) -> None:
        self._twin, self._journal, self._receivers, self._retry_s = twin, journal, receivers, settings.webhook_retry_s
        self._ships, self._forecast = ShipNews(journal, settings.webhook_change_s), twin.forecast()
        known = {key: int(number) for key, number in journal.open_items(_PLACE).items()}
        ((first, last),) = journal.select("SELECT min(id), max(id) FROM items WHERE kind = ?", NEWS)
        journal.last_news = max([int(last or 0), *known.values()])
        self._dropped = int(first) - 1 if first else journal.last_news
        self._taken = {receiver.key: known.get(receiver.key, self._dropped) for receiver in receivers}
        places = [(_PLACE, key, str(number), None) for key, number in self._taken.items()]
        removed = [(kind, key) for key in known.keys() - self._taken.keys() for kind in (_PLACE, _GONE)]
        journal.write(Batch(items=places, dropped=removed))
        self._gone = set(journal.open_items(_GONE))
        self._troubles: dict[str, _Trouble] = {}
        twin.watch(self._waits)
        self._stopping, self._moving_on = threading.Event(), threading.Lock()
        self._threads = [
            threading.Thread(target=self._keep_at, args=[step], name="webhooks", daemon=True)
            for step in (self._look_at_ships, *(partial(self._send_waiting, receiver) for receiver in receivers))
        ]

    def __enter__(self) -> Self:
        for receiver in self._receivers:
            _WAITING.labels(receiver.name).set_function(partial(self._waiting_at, receiver.name))
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        """A post that is cut short is made again by the next twin."""
        self._stopping.set()
        until_s = time.monotonic() + _STOP_S
        for thread in self._threads:
            thread.join(max(0, until_s - time.monotonic()))
        _WAITING.clear()

    def _waiting_at(self, name: str) -> int:
        return (self._journal.last_news or 0) - min(self._taken[r.key] for r in self._receivers if r.name == name)

    def _waits(self) -> list[Wait]:
        waits = []
        for place, receiver in enumerate(self._receivers, 1):
            shares_its_name = sum(other.name == receiver.name for other in self._receivers) > 1
            subject = f"{receiver.name} (address {place})" if shares_its_name else receiver.name
            if receiver.key in self._gone:
                text = f"The webhook receiver {subject} has answered 410 Gone, so it gets no more posts."
                next_step = "Take it out of --webhook. To post to it again, change its address, as by adding ?2."
                waits.append(Wait("receiver", subject, text, next_step, alarm=True))
            elif (trouble := self._troubles.get(receiver.key)) and _is_worth_a_notice(trouble):
                waits.append(_wait_for(subject, trouble, (self._journal.last_news or 0) - self._taken[receiver.key]))
        return waits

    def _keep_at(self, step: Callable[[], None]) -> None:
        while not self._stopping.wait(_POLL_S):
            try:
                step()
            except JournalError:
                self._stopping.wait(self._retry_s)
            except Exception:
                log.exception("the webhooks failed")
                self._stopping.wait(self._retry_s)

    def _look_at_ships(self) -> None:
        if (forecast := self._twin.forecast()) and forecast is not self._forecast:
            self._ships.take(forecast)
            self._forecast = forecast

    def _send_waiting(self, receiver: Receiver) -> None:
        query = "SELECT id, data FROM items WHERE kind = ? AND id > ? ORDER BY id LIMIT 1"
        while self._taken[receiver.key] < (last := self._journal.last_news or 0):
            if receiver.key in self._gone:
                self._move_on(receiver, min(last, self._taken[receiver.key] + _DROPPED_AT_ONCE))
                continue
            ((number, text),) = self._journal.select(query, NEWS, news_id(self._taken[receiver.key]))
            if not self._deliver(receiver, int(number), json.loads(text)):
                return
            self._move_on(receiver, int(number))

    def _deliver(self, receiver: Receiver, number: int, news: dict[str, Any]) -> bool:
        """Whether the receiver is done with this post. False if the twin stops, or has given the post up."""
        data = _with_dates(news["data"], self._twin.status().origin_unix_s)
        body = {"version": 1, "type": news["type"], "timestamp": _date(news["unix_s"]), "number": number, "data": data}
        pause_s = _FIRST_PAUSE_S
        while self._journal.in_charge and not self._stopping.is_set():
            failure = receiver.post(news["id"], json.dumps(body).encode())
            _POSTS.labels(receiver.name, "failed" if failure else "taken").inc()
            if failure is None:
                self._troubles.pop(receiver.key, None)
                return True
            trouble = self._note(receiver, failure)
            if failure.status == HTTPStatus.GONE:
                self._journal.write(Batch(items=[(_GONE, receiver.key, "1", None)]))
                self._gone.add(receiver.key)
                return True
            self._stopping.wait(max(failure.wait_s, min(pause_s, self._retry_s)))
            pause_s = min(2 * pause_s, self._retry_s)
            if _is_hopeless(news, trouble):
                self._give_up(receiver, trouble)
                return False
        return False

    def _note(self, receiver: Receiver, failure: Failure) -> _Trouble:
        trouble = self._troubles.setdefault(receiver.key, _Trouble(failure, time.monotonic()))
        if not trouble.tries or failure.cause != trouble.failure.cause:
            log.warning("a webhook was not taken", extra={"receiver": receiver.name, "cause": failure.cause})
        trouble.failure = failure
        trouble.tries += 1
        return trouble

    def _give_up(self, receiver: Receiver, trouble: _Trouble) -> None:
        """All that are too old go together, or a receiver that is away for good would fall ever further behind."""
        query = f"SELECT id, data FROM items WHERE kind = ? AND id > ? ORDER BY id LIMIT {_DROPPED_AT_ONCE}"
        rows = self._journal.select(query, NEWS, news_id(self._taken[receiver.key]))
        if old := list(takewhile(lambda row: _is_hopeless(json.loads(row[1]), trouble), rows)):
            self._move_on(receiver, int(old[-1][0]))
            trouble.given_up += len(old)
            _POSTS.labels(receiver.name, "given_up").inc(len(old))
            log.error("webhooks were given up", extra={"receiver": receiver.name, "posts": len(old)})

    def _move_on(self, receiver: Receiver, number: int) -> None:
        with self._moving_on:
            taken = self._taken | {receiver.key: number}
            by_all = min(taken.values())
            dropped = [(NEWS, news_id(old)) for old in range(self._dropped + 1, by_all + 1)]
            self._journal.write(Batch(items=[(_PLACE, receiver.key, str(number), None)], dropped=dropped))
            self._taken, self._dropped = taken, max(self._dropped, by_all)


def _is_hopeless(news: dict[str, Any], trouble: _Trouble) -> bool:
    """Age alone is not enough, since the twin may have been away, or its clock wrong."""
    return time.time() - news["unix_s"] > GIVE_UP_AFTER_S and time.monotonic() - trouble.since_s > _ALARM_AFTER_S


def _is_worth_a_notice(trouble: _Trouble) -> bool:
    return trouble.failure.is_refusal or bool(trouble.failure.wait_s) or trouble.tries >= _TRIES_BEFORE_NOTICE


def _wait_for(subject: str, trouble: _Trouble, waiting: int) -> Wait:
    failure = trouble.failure
    text = f"The webhook receiver {subject} takes no posts: {failure.cause}. Posts that wait: {waiting:,}."
    if trouble.given_up:
        text += f" Posts given up: {trouble.given_up:,}."
    when = f"after {failure.wait_s:,.0f} s, as it has asked" if failure.wait_s else "in order"
    next_step = f"The twin tries again {when}, and gives a post up after {GIVE_UP_AFTER_S // 86_400} days."
    if failure.is_refusal:
        next_step = f"Check its address, its secret and its own log. {next_step}"
    lasting = time.monotonic() - trouble.since_s > _ALARM_AFTER_S
    return Wait("receiver", subject, text, next_step, alarm=failure.is_refusal or lasting)


def _with_dates(data: dict[str, Any], origin_s: float | None) -> dict[str, Any]:
    dated = dict(data)
    if "finish_s" in data:
        dated["finish_s"] = _with_dates(data["finish_s"], origin_s)
    for name in _TIMES:
        if name in data and origin_s is not None:
            with suppress(ValueError, OverflowError):
                dated[name.removesuffix("_s")] = _date(origin_s + data[name])
    return dated


def _date(unix_s: float) -> str:
    return datetime.fromtimestamp(unix_s, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
