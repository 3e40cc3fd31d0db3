"""What the twin has decided and why, and which of its parts are failing."""

from collections import Counter, deque

from yardtwin.twin.journal import Journal
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.views import Decision, DecisionKind

RECENT_DECISIONS = 200


class DecisionLog:
    """`counts` is of decisions by kind, and of searches, reviews, forecasts and failures."""

    def __init__(self, facts: Facts, journal: Journal) -> None:
        self.recent: deque[Decision] = deque(maxlen=RECENT_DECISIONS)
        self.counts: Counter[str] = Counter()
        self.degraded: dict[str, str] = {}
        self._facts, self._journal = facts, journal

    def record(self, kind: DecisionKind, subject: str, reason: str, degraded: bool = False) -> None:
        marks = {"degraded": degraded, "shadow": self._facts.settings.shadow}
        decision = Decision(time_s=self._facts.state.now_s, kind=kind, subject=subject, reason=reason, **marks)
        self.recent.append(decision)
        self.counts[kind] += 1
        self._journal.note(decision.time_s, "decision", subject, decision)

    def block_chosen(self, block: str, **subject: str | None) -> None:
        if not self._facts.settings.shadow:
            self._journal.announce("block.chosen", self._facts.state.now_s, block=block, **subject)

    def service_answered(self, service: str, failure: str | None = None) -> None:
        if failure is None and self.degraded.pop(service, None) is not None:
            self.record("degraded", service, f"the {service} service answers again")
        elif failure is not None:
            if service not in self.degraded:
                self.record("degraded", service, failure, degraded=True)
            self.degraded[service] = failure
