import random

import pytest

from yardtwin.feed.link.charge import Charge


class Broker:
    """Keeps the last claim on each topic, and gives every twin the claims in one order, each in its own time."""

    def __init__(self):
        self.retained, self.inboxes = {}, {}

    def join(self, twin, now_s):
        twin.connected(now_s)
        self.inboxes[twin] = [item for item in self.retained.items() if item[1]]

    def drop(self, twin, will=True):
        del self.inboxes[twin]
        if will:
            self.publish(twin.topic, twin.farewell)

    def publish(self, topic, payload):
        self.retained[topic] = payload
        for inbox in self.inboxes.values():
            inbox.append((topic, payload))

    def serve(self, twin, now_s, most=1000):
        inbox = self.inboxes[twin]
        for _ in range(min(most, len(inbox))):
            twin.hear(*inbox.pop(0), now_s)
        for message in twin.due(now_s):
            self.publish(*message)

    def leaders(self, now_s):
        return [twin for twin in self.inboxes if twin.holds(now_s)]


def new_twin(name, started_s=0):
    return Charge("p", name, True, 0, 20, started_s)


@pytest.mark.parametrize("seed", [*range(8), 36, 50])
def test_two_twins_never_hold_the_charge_at_once_and_in_the_end_one_does(seed):
    luck, broker, now_s = random.Random(seed), Broker(), 0
    twins, paused_until_s = [new_twin(name) for name in "abc"], [0, 0, 0]
    for step in range(2400):
        now_s += 0.1
        for index in luck.sample(range(3), 3):
            twin, mishap = twins[index], luck.random() if step < 1500 else 1
            if now_s < paused_until_s[index]:
                continue
            if twin not in broker.inboxes:
                broker.join(twin, now_s)
            elif mishap < 0.004:
                broker.drop(twin, will=luck.random() < 0.7)
                twins[index] = luck.choice([twin, new_twin("abc"[index], now_s)])
                paused_until_s[index] = now_s + luck.uniform(0, 30)
            elif mishap < 0.006:
                paused_until_s[index] = now_s + luck.uniform(0, 40)
            else:
                broker.serve(twin, now_s, luck.choice([0, 1, 1000]))
            assert len(broker.leaders(now_s)) <= 1
    assert len(broker.leaders(now_s)) == 1


def test_a_claim_left_by_a_twin_that_died_with_the_broker_runs_out_and_is_cleared():
    broker, dead, twin = Broker(), new_twin("dead"), new_twin("new")
    broker.join(dead, 0)
    for _ in range(3):
        broker.serve(dead, 0)
    broker.drop(dead, will=False)
    broker.join(twin, 100)
    held = [second for second in range(100, 125) if broker.serve(twin, second) or twin.holds(second)]
    assert (held[0], broker.retained[dead.topic]) == (121, b"")
