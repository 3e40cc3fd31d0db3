"""A user's own rule: a function of a view that returns or yields pairs of a truck's id and a job's id.

Code is loaded only by `policy_of`, which is given a flag or a setting, and never a part of a scenario or a request.
"""

import ctypes
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from yardtwin.policies.built_in import BuiltIn, why_it_waits
from yardtwin.policies.interface import Decision, Policy, PolicyError
from yardtwin.policies.view import View
from yardtwin.terminal import Fault, InputError
from yardtwin.terminal.checks.references import suggestion
from yardtwin.terminal.rules import DISPATCHES

Rule = Callable[[View], Iterable[tuple[str, str]] | None]
ENTRY_POINTS = "yardtwin.rules"
OFFLINE_LIMIT_S = 10.0
_END = object()


class OwnRule:
    """It is asked again while it gives any job. All its answers at one moment may take `limit_s` of wall time."""

    def __init__(self, name: str, function: Rule, limit_s: float = OFFLINE_LIMIT_S) -> None:
        self.name = name
        self._function = function
        self._limit_s = limit_s
        self._source: tuple[str, bytes, str] | None = None
        self._stuck: threading.Thread | None = None

    @classmethod
    def from_source(cls, path: str, source: bytes, function: str, limit_s: float) -> Self:
        module = ModuleType(f"yardtwin_rule_{Path(path).stem}")
        module.__file__, name = path, f"{path}:{function}"
        # Data classes look their module up by its name.
        sys.modules[module.__name__] = module
        try:
            exec(compile(source, path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise PolicyError(name, f"cannot be loaded: {_described(error, path)}") from None
        if not callable(found := getattr(module, function, None)):
            others = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
            raise PolicyError(
                name, f"cannot be loaded: there is no function {function!r}{suggestion(function, others)}"
            )
        rule = cls(name, found, limit_s)
        rule._source = path, source, function
        return rule

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker on another machine need not have the file."""
        if self._source:
            return OwnRule.from_source, (*self._source, self._limit_s)
        return OwnRule, (self.name, self._function, self._limit_s)

    def decide(self, view: View) -> Iterator[Decision]:
        if self._stuck and self._stuck.is_alive():
            raise PolicyError(self.name, "has still not answered an earlier question")
        until_s, gave_any = time.monotonic() + self._limit_s, True
        while gave_any and view.next_jobs:
            gave_any, pairs = False, self._pairs(view)
            while (jobs := view.next_jobs) and (pair := self._in_time(view, pairs, until_s)) is not _END:
                truck, job = self._ids(view, pair)
                number = view.tables.job_numbers.get(job)
                if number is not None and not view.tables.board.taken[number] and all(job != j.id for j in jobs):
                    raise PolicyError(self.name, f"gave the job {job!r}, which is not among view.next_jobs")
                gave_any = True
                yield Decision(truck, job, f"by the rule {self.name}")
        for free in view.free_trucks:
            yield Decision(free.id, None, why_it_waits(view, free, f"the rule {self.name} has given it no job"))

    def _pairs(self, view: View) -> Iterator[Any]:
        pairs = self._function(view) or ()
        yield from pairs.items() if isinstance(pairs, dict) else pairs

    def _ids(self, view: View, pair: Any) -> tuple[str, str]:
        if isinstance(pair, tuple | list) and len(pair) == 2 and all(isinstance(name, str) for name in pair):
            return pair[0], pair[1]
        shown = f"{pair!r:.80}"
        raise PolicyError(
            self.name, f"gave {shown} at {view.now_s:,.0f} s, and not a pair of a truck's id and a job's id"
        )

    def _in_time(self, view: View, pairs: Iterator[Any], until_s: float) -> Any:
        """The rule runs in a thread of its own, so that one which never answers can be left behind."""
        answers: queue.SimpleQueue[tuple[Any, BaseException | None]] = queue.SimpleQueue()

        def answer() -> None:
            try:
                answers.put((next(pairs, _END), None))
            except BaseException as error:
                answers.put((None, error))

        thread = threading.Thread(target=answer, name=f"rule {self.name}", daemon=True)
        thread.start()
        try:
            pair, error = answers.get(timeout=max(0.01, until_s - time.monotonic()))
        except queue.Empty:
            self._stuck = thread
            # This ends a loop in Python. A call that blocks is only left behind.
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit))
            raise PolicyError(self.name, f"did not answer within {self._limit_s:g} s, at {view.now_s:,.0f} s") from None
        if error:
            path = getattr(getattr(self._function, "__code__", None), "co_filename", "")
            raise PolicyError(self.name, f"failed at {view.now_s:,.0f} s: {_described(error, path)}") from error
        return pair


def policy_of(rule: str | Rule | Policy, limit_s: float = OFFLINE_LIMIT_S) -> Policy:
    """From a function, or from the name of a built-in rule, an installed one, or `FILE.py:NAME`."""
    if not isinstance(rule, str):
        return OwnRule(getattr(rule, "__name__", "of your own"), rule, limit_s) if callable(rule) else rule
    if rule in DISPATCHES:
        return BuiltIn(rule)
    path, _, function = rule.rpartition(":")
    if path.endswith(".py"):
        try:
            return OwnRule.from_source(path, Path(path).expanduser().read_bytes(), function, limit_s)
        except OSError as error:
            raise PolicyError(rule, f"cannot be loaded: {error.strerror}") from None
    installed = entry_points(group=ENTRY_POINTS)
    if rule not in installed.names:
        names = [*DISPATCHES, *sorted(installed.names)]
        cause = f"unknown rule {rule!r}{suggestion(rule, names)}. A rule is FILE.py:NAME or one of {', '.join(names)}"
        raise InputError([Fault(("dispatch",), cause)])
    try:
        return OwnRule(rule, installed[rule].load(), limit_s)
    except Exception as error:
        raise PolicyError(rule, f"cannot be loaded: {_described(error, '')}") from None


def _described(error: BaseException, path: str) -> str:
    """With the last line of the user's own file that led to it."""
    if isinstance(error, SyntaxError):
        return f"line {error.lineno}: {error.msg}"
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path]
    return f"{f'line {lines[-1]}: ' if lines else ''}{type(error).__name__}: {error}"
