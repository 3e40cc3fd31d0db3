"""Which twin may instruct the trucks under a prefix.

Each live twin keeps a retained claim on a topic of its own, and the broker puts the claims in order. A twin asks, and
is in charge if it has heard of no other by the time its own claim comes back. It stays so while its claims keep coming
back. There is no socket or clock here.

Some brokers send no retained message to a wildcard. So the twin in charge also leaves its name on one fixed topic, and
a twin that starts asks for that twin's claim by name.
"""

import json
import math
import secrets
import threading
from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from yardtwin.feed.rejections import shown

LEADER = "leader"
"""The last level of the fixed topic. No twin has this name."""
_ECHO_S = 5
_PAUSE_S = 2
_MOST_SEQUENCE = 10**11
_TRUSTED_SHARE = 0.75
_CLAIMS_IN_A_TAKEOVER = 10
_MOST_REMEMBERED = 100
_UNCLAIMED_INSTRUCTIONS = 100_000
"""More than a twin sends between two claims."""


class Claim(BaseModel):
    """`process` tells the runs of one twin apart. Unknown fields are allowed, as the other may be a later release."""

    version: int = 1
    state: Literal["asking", "in_charge", "gone"]
    process: str
    started_s: float
    fence: int = 0
    beat: int = 0
    sequence: Annotated[int, Field(ge=0)] = 0
    """Of its latest instruction."""
    takeover_s: Annotated[float, Field(gt=0, le=86_400)]
    leader: Annotated[str, Field(pattern=r"^[\w-]{1,100}$")] | None = Field(None, exclude_if=lambda name: name is None)
    """Only on the fixed topic, whose state is always `gone`, so that a reader of claims takes it for no twin."""


def claims_topic(prefix: str, name: str = "+") -> str:
    return f"{prefix}/twins/{name}"


def read_claim(payload: bytes) -> Claim | None:
    try:
        return Claim.model_validate_json(payload)
    except ValidationError:
        return None


class Charge:
    """For any thread. `now_s` is on a monotonic clock. A twin that is not `lasting` never has its name again."""

    def __init__(self, prefix: str, name: str, lasting: bool, fence: int, takeover_s: float, started_s: float) -> None:
        self.topic, self.superseded, self.unclaimed = claims_topic(prefix, name), False, False
        self.leader_topic = claims_topic(prefix, LEADER)
        self._prefix, self._name = prefix, name
        self._is_named = False
        """Whether the fixed topic has been given this twin's name."""
        self.rival_sequence = 0
        """Above any that another twin has given a truck."""
        self._own = Claim(
            state="gone", process=secrets.token_hex(6), started_s=started_s, fence=fence, takeover_s=takeover_s
        )
        self.farewell = self._own.model_dump_json().encode() if lasting else b""
        """Its last will. A lasting twin leaves word, by which an earlier process of it learns that it is replaced."""
        self._rivals: dict[str, tuple[float, bool]] = {}
        """For each other twin's topic: when it no longer counts, and whether it has been in charge."""
        self._standing: set[str] = set()
        """The topics on which the broker keeps another's claim."""
        self._earlier: set[str] = set()
        self._sent_s: dict[int, float] = {}
        self._beat, self._claiming, self._has_led = 0, False, False
        self._until_s = self._due_s = -math.inf
        self._asked_s = self._tended_s = math.inf
        self._lock = threading.Lock()

    def holds(self, now_s: float) -> bool:
        return now_s < self._until_s and not self.superseded

    def other(self, now_s: float) -> str | None:
        """Why this twin must leave the trucks alone, in words."""
        if self.superseded:
            return "another twin is in charge: it was started later from this journal, or from a copy of it"
        with self._lock:
            leaders = [topic for topic, (_, led) in self._rivals.items() if led]
        if leaders and not self.holds(now_s):
            return f"another twin is in charge ({shown(leaders[0])}), so this one sends nothing"
        return None

    def connected(self, now_s: float) -> None:
        """Anything may have happened in a break. The twin that led before it gets its time to come back."""
        with self._lock:
            self._rivals = {
                topic: (now_s + self._own.takeover_s, led) for topic, (_, led) in self._rivals.items() if led
            }
            self._sent_s.clear()
            self._is_named = False
            self._until_s, self._due_s, self._asked_s = -math.inf, -math.inf, math.inf

    def hear(self, topic: str, payload: bytes, now_s: float, subscribe: Callable[[str], None] = lambda _: None) -> None:
        claim = read_claim(payload)
        with self._lock:
            if topic == self.leader_topic:
                self._hear_leader(claim, now_s, subscribe)
            elif topic != self.topic:
                self._hear_rival(topic, claim, now_s)
            elif claim and claim.process != self._own.process:
                self._hear_namesake(claim)
            elif claim and claim.beat in self._sent_s and (self.holds(now_s) or not self._rivals):
                self._lead(self._sent_s[claim.beat], now_s)
                self.unclaimed, self._asked_s = False, math.inf

    def due(self, now_s: float, refused: bool = False, sequence: int = 0) -> list[tuple[str, bytes]]:
        """What to publish now, retained. `refused` says that the broker has refused the claim."""
        with self._lock:
            # After a pause of the process, the echo may be waiting to be read.
            if now_s - self._tended_s > _PAUSE_S:
                self._asked_s += now_s - self._tended_s
            self._tended_s = now_s
            over = [topic for topic, (until_s, _) in self._rivals.items() if until_s <= now_s]
            for topic in over:
                del self._rivals[topic]
            claims = self._claim(now_s, refused, sequence)
            # A claim whose twin died together with the broker would otherwise hold up every later start. It is cleared
            # only by the twin in charge, since its twin may be asking again just now.
            dead = sorted(self._standing.difference(self._rivals)) if self.holds(now_s) else []
            self._standing.difference_update(dead)
            return claims + [(topic, b"") for topic in dead] + self._name_itself(now_s)

    def _name_itself(self, now_s: float) -> list[tuple[str, bytes]]:
        if self._is_named or self.unclaimed or not self.holds(now_s):
            return []
        self._is_named = True
        return [(self.leader_topic, self._own.model_copy(update={"leader": self._name}).model_dump_json().encode())]

    def _hear_leader(self, claim: Claim | None, now_s: float, subscribe: Callable[[str], None]) -> None:
        name = claim.leader if claim else None
        if name == self._name:
            return
        self._is_named = False
        if name in (None, LEADER) or self.holds(now_s) or (topic := claims_topic(self._prefix, name)) in self._rivals:
            return
        subscribe(topic)
        # Only a claim that is sent after this subscription comes back behind the other's.
        self._sent_s.clear()
        self._due_s = -math.inf
        self._asked_s = math.inf

    def _claim(self, now_s: float, refused: bool, sequence: int) -> list[tuple[str, bytes]]:
        if self._rivals and not self.holds(now_s):
            claiming, self._claiming, self._asked_s = self._claiming, False, math.inf
            self._sent_s.clear()
            return [(self.topic, self.farewell)] if claiming else []
        if not self.holds(now_s) and not self._claiming:
            self._due_s = now_s
        # Access lists written before there were claims do not allow them, and the trucks must not stand for that.
        if (refused or now_s >= self._asked_s + _ECHO_S) and not self._rivals:
            self.unclaimed = True
            self._lead(now_s, now_s)
        if now_s < self._due_s:
            return []
        self._beat, self._claiming = self._beat + 1, True
        self._sent_s[self._beat] = now_s
        self._sent_s.pop(self._beat - _MOST_REMEMBERED, None)
        self._due_s = now_s + self._own.takeover_s / _CLAIMS_IN_A_TAKEOVER
        if not self.holds(now_s):
            self._asked_s = min(self._asked_s, now_s)
        news = {"state": "in_charge" if self.holds(now_s) else "asking", "beat": self._beat, "sequence": sequence}
        return [(self.topic, json.dumps(self._own.model_dump() | news).encode())]

    def _lead(self, since_s: float, now_s: float) -> None:
        if not self.holds(now_s):
            self._due_s = now_s
        self._until_s, self._has_led = max(self._until_s, since_s + _TRUSTED_SHARE * self._own.takeover_s), True

    def _hear_rival(self, topic: str, claim: Claim | None, now_s: float) -> None:
        led = self._rivals.get(topic, (0, False))[1]
        if claim is None or claim.state == "gone":
            self._standing.discard(topic)
            if led:
                # It may only be restarting, and its journal knows what the trucks are doing.
                self._rivals[topic] = now_s + self._own.takeover_s, True
            else:
                self._rivals.pop(topic, None)
        elif topic in self._rivals or len(self._rivals) < _MOST_REMEMBERED:
            self._standing.add(topic)
            self._rivals[topic] = now_s + claim.takeover_s, led or claim.state == "in_charge"
            if claim.state == "in_charge":
                self.rival_sequence = max(
                    self.rival_sequence, min(claim.sequence, _MOST_SEQUENCE) + _UNCLAIMED_INSTRUCTIONS
                )
            if claim.state == "in_charge" and (self.unclaimed or topic < self.topic):
                self._until_s = -math.inf

    def _hear_namesake(self, claim: Claim) -> None:
        """Two processes of one twin push each other off the broker. The later one stays, as after any restart."""
        own = self._own
        if not self._has_led:
            self._earlier.add(claim.process)
        elif claim.process not in self._earlier and (claim.fence, claim.started_s) > (own.fence, own.started_s):
            self.superseded = True
