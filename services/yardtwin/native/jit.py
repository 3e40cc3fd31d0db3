"""Compiler settings, in one place."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types

from yardtwin.native.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# Compiled code allocates nothing, so it needs no reference counts, which would cost more than the work itself.
_SETTINGS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def _jit(function: F, **options: bool) -> Any:
    dispatcher = numba.njit(**_SETTINGS, **options)(function)
    resolve = dispatcher.get_call_template

    def resolve_with_plain_types(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        # Otherwise each constant and each width of integer that is passed would compile the function again.
        plain = (types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind) for kind in arguments)
        return resolve(tuple(plain), keywords)

    dispatcher.get_call_template = resolve_with_plain_types
    return dispatcher


def compiled(function: F) -> F:
    """For a function that Python calls too. Its machine code is cached."""
    dispatcher = _jit(function, forceinline=False)
    dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    """For a function that only compiled code calls. Calling it from Python would crash."""
    return cast(F, _jit(function, no_cpython_wrapper=True, forceinline=False))
