"""What releasing bases safely costs in traffic: `paper-scale` driven by the tests' vehicle, one job for each truck."""

import random
import time

from tests.feed.orders.yards import START_S, ListedYard
from yardtwin import load


def shift_s(scenario, **settings):
    yard, cranes = ListedYard(scenario, **settings), scenario.terminal.ids_of("yard_crane")
    yard.checks_room = False
    for truck in scenario.fleet:
        yard.give(truck.id, truck.id, random.Random(truck.id).choice(cranes), truck.home)
    yard.finish(10_000)
    return yard.unix_s - START_S


def main():
    scenario = load("paper-scale")
    alone_s = max(shift_s(scenario.replace(fleet=(truck,))) for truck in scenario.fleet)
    print(f"The slowest vehicle alone: {alone_s} s")
    for settings in ({}, {"waiting_points": True}, {"waiting_points": True, "base_s": 3}):
        began_s = time.process_time()
        took_s = shift_s(scenario, **settings)
        share = (time.process_time() - began_s) / took_s
        print(f"{settings}: {took_s} s, {took_s / alone_s:.1f} times that; {share:.1%} of a core")


if __name__ == "__main__":
    main()
