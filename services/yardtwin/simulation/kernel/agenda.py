"""When each truck next acts. Of trucks due together, the lowest number goes first."""

import numpy as np

from yardtwin.native import Bundle, Ints, inlined
from yardtwin.native.units import NEVER

TRUCK_BITS = 20


class Agenda(Bundle):
    """A tournament tree of time and truck packed into one number. Its root, at 1, is the next to act."""

    keys: Ints


def new_agenda(wake_ms: Ints) -> Agenda:
    leaves = 1 << max(0, len(wake_ms) - 1).bit_length()
    keys = np.full(2 * leaves, NEVER << TRUCK_BITS, np.int64)
    keys[leaves : leaves + len(wake_ms)] = wake_ms << TRUCK_BITS | np.arange(len(wake_ms))
    while (leaves := leaves // 2) > 0:
        keys[leaves : 2 * leaves] = keys[2 * leaves : 4 * leaves].reshape(-1, 2).min(axis=1)
    return Agenda(keys=keys)


@inlined
def schedule(agenda: Agenda, t: int, time_ms: int) -> None:
    keys, one = agenda.keys, np.uint64(1)
    key = min(time_ms, NEVER) << TRUCK_BITS | t
    at = np.uint64((len(keys) >> 1) + t)
    keys[at] = key
    while at > one:
        key = min(key, keys[at ^ one])
        at >>= one
        keys[at] = key


@inlined
def next_due(agenda: Agenda) -> tuple[int, int]:
    return agenda.keys[1] >> TRUCK_BITS, agenda.keys[1] & (1 << TRUCK_BITS) - 1
