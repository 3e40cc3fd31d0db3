"""How many hauliers each block can take in each hour, beside the ships' work."""

from collections import Counter, defaultdict

from yardtwin.twin.booking import BlockQuota, HourQuotas
from yardtwin.twin.slots.demand import Demand, Needs
from yardtwin.twin.slots.queueing import Queues


def quotas_of(demand: Demand, first_s: float, hours: int, wait_s: float) -> list[HourQuotas]:
    """The hours begin at `first_s`. The one that has begun counts from now."""
    ships: dict[tuple[int, str], float] = defaultdict(float)
    for choices, all_s in demand.ships.lifts_s.items():
        times_s = all_s[(first_s <= all_s) & (all_s < first_s + 3600 * hours)]
        for hour, count in Counter(int((time_s - first_s) // 3600) for time_s in times_s.tolist()).items():
            for block in choices:
                ships[hour, block] += count / len(choices)
    trucks, booked = Counter[int](), Counter[tuple[int, str | None]]()
    for (hour, needs), count in Counter((int((h.arrival_s - first_s) // 3600), h.needs) for h in demand.booked).items():
        trucks[hour] += count
        for choices in needs.stops:
            booked[hour, choices[0] if len(choices) == 1 else None] += count
    gates, blocks = (Queues(stations, demand.handling_cv) for stations in (demand.gates, demand.blocks))

    def of_hour(hour: int) -> HourQuotas:
        start_s, end_s = max(demand.now_s, first_s + 3600 * hour), first_s + 3600 * (hour + 1)
        rows = [
            BlockQuota(
                block=block.id,
                ship_lifts=round(ships[hour, block.id]),
                quota=None if most is None else max(0, int(most) - round(ships[hour, block.id])),
                booked=booked[hour, block.id],
            )
            for block, most in zip(demand.blocks, blocks.lifts_within(wait_s, start_s, end_s), strict=True)
        ]
        through = gates.lifts_within(wait_s, start_s, end_s)
        return HourQuotas(
            start_s=start_s,
            end_s=end_s,
            blocks=tuple(rows),
            unplaced=booked[hour, None],
            gate_quota=None if None in through else int(sum(filter(None, through))),
            gate_booked=trucks[hour],
        )

    return [of_hour(hour) for hour in range(hours)]


def is_shut_out(demand: Demand, needs: Needs, start_s: float, end_s: float) -> bool:
    """Whether a truck would find no room, or all its choices for some stop closed for most of the period."""
    stations = {station.id: station for station in (*demand.gates, *demand.blocks)}
    half_s = (end_s - start_s) / 2
    closed = (all(stations[at].open_s(start_s, end_s) <= half_s for at in stop) for stop in (needs.gates, *needs.stops))
    return any(closed) or bool(needs.deliver and demand.full.issuperset(needs.deliver))


def quota_left(hour: HourQuotas, needs: Needs) -> int | None:
    """How many more such trucks the hour has room for, at the gates, in the whole yard and at each of their stops."""
    left = {row.block: row.quota - row.booked for row in hour.blocks if row.quota is not None}
    limits = [] if hour.gate_quota is None else [hour.gate_quota - hour.gate_booked]
    if len(left) == len(hour.blocks):
        limits.append((sum(max(0, lifts) for lifts in left.values()) - hour.unplaced) // len(needs.stops))
    limits += [sum(max(0, left[block]) for block in stop) for stop in needs.stops if left.keys() >= set(stop)]
    return max(0, min(limits)) if limits else None
