"""A copy of some arrays, which compiled code can put back."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from yardtwin.native.bundle import Bundle, Records, records
from yardtwin.native.jit import compiled


class Backup(Bundle):
    """It holds addresses, so the arrays must outlive it."""

    spans: Records
    saved: NDArray[np.uint8]


def back_up(arrays: Iterable[NDArray[Any]]) -> Backup:
    kept = list(arrays)
    saved = np.frombuffer(b"".join(array.tobytes() for array in kept), np.uint8)
    sizes = np.array([array.nbytes for array in kept])
    sources = saved.ctypes.data + np.cumsum(sizes) - sizes
    return Backup(
        spans=records(len(kept), target=[a.ctypes.data for a in kept], source=sources, size=sizes), saved=saved
    )


@intrinsic
def _copy_bytes(_: Any, target: Any, source: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, source = (builder.inttoptr(address, cgutils.voidptr_t) for address in arguments[:2])
        cgutils.raw_memcpy(builder, target, source, arguments[2], 1)

    return types.void(types.int64, types.int64, types.int64), generate


@compiled
def put_back(backup: Backup) -> None:
    for index in range(len(backup.spans)):
        span = backup.spans[index]
        _copy_bytes(span.target, span.source, span.size)
