"""Calling Python from compiled code."""

import ctypes
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)


class Callback:
    """`call_at(callback.address, number)` calls the function for as long as this object lives. It must not raise."""

    def __init__(self, function: Callable[[int], int]) -> None:
        self._wrapped = _SIGNATURE(function)
        self.address = ctypes.cast(self._wrapped, ctypes.c_void_p).value or 0


@intrinsic
def _call_at(_: Any, address: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        return builder.call(builder.inttoptr(arguments[0], ir.FunctionType(word, [word]).as_pointer()), arguments[1:])

    return types.int64(types.int64, types.int64), generate


call_at: Callable[[int, int], int] = _call_at
