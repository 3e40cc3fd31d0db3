"""Where compiled code is kept between runs.

Numba's own cache is keyed on one file, and so misses a change to a function called from another. This one is keyed on
every source that compiled code is made from. It lies outside the package, whose folder may be read-only.
"""

import hashlib
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from platformdirs import user_cache_path

_PACKAGE = Path(__file__).parent.parent


@cache
def source_digest() -> str:
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for package in ("native", "routing", "allocation", "simulation"):
        for path in sorted((_PACKAGE / package).rglob("*.py")):
            source = path.read_bytes()
            if b"from yardtwin.native" in source or package == "native":
                digest.update(source)
    return digest.hexdigest()[:16]


def cache_folder() -> Path:
    return Path(os.environ.get("YARDTWIN_CACHE_DIR") or user_cache_path("yardtwin")) / f"kernel-{source_digest()}"


class _Locator(caching._CacheLocator):
    def __init__(self, function: Any, file: str) -> None:
        self._py_file = file
        self._package = function.__module__.split(".")[1]

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return source_digest()

    def get_disambiguator(self) -> str:
        return self._package

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls(function, file)


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class KernelCache(caching.FunctionCache):
    """A cache that cannot be read or written costs time, and nothing else."""

    _impl_class = _Storage
    _announced = False

    def load_overload(self, signature: Any, context: Any) -> Any:
        loaded = None
        # A damaged file fails in whatever way unpickling takes it.
        with suppress(Exception):
            loaded = super().load_overload(signature, context)
        if loaded is None and not KernelCache._announced:
            KernelCache._announced = True
            print(f"Compiling the kernel: under a minute, once. It is kept in {cache_folder()}", file=sys.stderr)
        return loaded

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except OSError:
            pass
        except Exception:
            with suppress(OSError):
                self.flush()
