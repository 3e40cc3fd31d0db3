"""Where compiled code is kept between runs.

Numba's own cache is keyed on one file, and so misses a change to a function called from another. This one is keyed on
every source that compiled code is made from. It lies outside the package, whose folder may be read-only, and has no
index, so that processes can fill it at the same time.
"""

import hashlib
import logging
import os
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize
from platformdirs import user_cache_path

_PACKAGE = Path(__file__).parent.parent
_COMPILED = re.compile(rb"@compiled|@inlined|\(Bundle\)")


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def _sources(*packages: str) -> list[bytes]:
    return [path.read_bytes() for package in packages for path in sorted((_PACKAGE / package).rglob("*.py"))]


@cache
def _kernel_digest() -> str:
    tools = f"{sys.implementation.cache_tag} {numba.__version__} {numba.config.BOUNDSCHECK}".encode()
    users = filter(_COMPILED.search, _sources("routing", "allocation", "policies", "simulation"))
    return _digest(tools, *_sources("native", "timing"), *users)


@cache
def _search_digest() -> str:
    """The search's compiled code has a key of its own, so that changing it leaves the kernel compiled."""
    return _digest(*filter(_COMPILED.search, _sources("optimization")))


def cache_folder() -> Path:
    return Path(os.environ.get("YARDTWIN_CACHE_DIR") or user_cache_path("yardtwin")) / f"kernel-{_kernel_digest()}"


@cache
def _announce() -> None:
    logging.getLogger(__name__).warning("Compiling the kernel: under a minute, once. It is kept in %s", cache_folder())


def _layout(kind: Any) -> Any:
    """Down to the fields of its records. It goes by names, as a type's repr does not tell a subclass from its base."""
    return kind.name, [(name, _layout(inner)) for name, inner in getattr(kind, "kinds", {}).items()]


class KernelCache(caching.NullCache):
    """One function's machine code. A cache that cannot be read or written costs time, and nothing else."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"

    def _file(self, signature: Any, codegen: Any) -> Path:
        search = _search_digest() if self._name.startswith("yardtwin.optimization") else ""
        arguments = [_layout(kind) for kind in getattr(signature, "args", signature)]
        key = _digest(f"{arguments} {codegen.magic_tuple()} {search}".encode())
        return cache_folder() / f"{self._name}-{key}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        # A damaged file fails in whatever way unpickling takes it.
        with suppress(Exception):
            saved = pickle.loads(self._file(signature, context.codegen()).read_bytes())
            return compiler.CompileResult._rebuild(context, *saved)
        _announce()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        file = self._file(signature, result.codegen)
        partial = file.with_suffix(f".{os.getpid()}")
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(serialize.dumps(result._reduce()))
            partial.replace(file)
