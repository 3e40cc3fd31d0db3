"""Where runs are done: in this process, in one process for each core, or on a Dask cluster."""

import itertools
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Protocol, TypeVar

from yardtwin.terminal import Fault, InputError, YardtwinError

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
R = TypeVar("R")
_CONNECT_S = 10
_MOST_ON_A_CLUSTER = 2000


class Workers(Protocol):
    def __call__(self, work: Callable[[T], R], tasks: Iterable[T]) -> Iterator[tuple[T, R]]:
        """Each task with its outcome, in the order in which they finish."""


@contextmanager
def open_workers(count: int, dask: str | None, advice: str, tell: Callable[[str], object]) -> Iterator[Workers]:
    """On the Dask cluster at an address, or else in `count` processes. `advice` is for when one of them is lost."""
    if dask is not None:
        with _cluster(dask, tell) as client:
            yield partial(_finished_on, client, dask, advice)
    elif count == 1:
        yield _in_this_process
    else:
        with process_pool(count, advice) as pool:
            yield partial(_finished, pool, 2 * count)


def _in_this_process(work: Callable[[T], R], tasks: Iterable[T]) -> Iterator[tuple[T, R]]:
    return ((task, work(task)) for task in tasks)


@contextmanager
def process_pool(workers: int, advice: str) -> Iterator[Executor]:
    """Its processes end at once if the block is left by an error. `advice` is for when one of them dies."""
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    with ProcessPoolExecutor(workers, context, _hold_on_to, (lifeline,)) as pool, lifeline, our_end:
        try:
            yield pool
            pool.shutdown()
        except BrokenProcessPool:
            raise YardtwinError(f"A worker process died, perhaps for want of memory. {advice}") from None


def _hold_on_to(lifeline: Connection) -> None:
    """A worker ends as soon as its parent lets go of its end of the pipe, which it does even when it is killed."""

    def end_with_it() -> None:
        lifeline.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_it, daemon=True).start()


@contextmanager
def _cluster(address: str, tell: Callable[[str], object]) -> Iterator["Client"]:
    try:
        from distributed import Client
    except ImportError:
        raise YardtwinError(
            "A Dask cluster needs the extra. In yardtwin's source folder: pip install '.[dask]'"
        ) from None
    # Given no address, Dask would start a cluster of its own.
    if not address.strip():
        raise InputError([Fault(("dask",), "should be a scheduler's address, such as tcp://127.0.0.1:8786")])
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError([Fault(("dask",), f"cannot use the address {address!r}: {error}")]) from None
    except (OSError, RuntimeError) as error:
        raise YardtwinError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            tell(f"The cluster at {address} has no workers yet. Waiting for one.")
        yield client


def _finished_on(
    client: "Client", address: str, advice: str, work: Callable[[T], R], tasks: Iterable[T]
) -> Iterator[tuple[T, R]]:
    """Dask's own Executor would log a traceback for every run when the scheduler is lost."""
    from distributed import KilledWorker, as_completed
    from distributed.client import ClosedClientError

    running: dict[object, T] = {}
    waiting, finishing = iter(tasks), as_completed(loop=client.loop)
    while True:
        try:
            for task in itertools.islice(waiting, _MOST_ON_A_CLUSTER - len(running)):
                future = client.submit(work, task, pure=False)
                running[future] = task
                finishing.add(future)
            if not running:
                return
            outcome = (future := next(finishing)).result()
        except (KilledWorker, ImportError) as error:
            raise YardtwinError(
                f"A run failed on the cluster: {error}. Is yardtwin installed there? {advice}"
            ) from None
        except (CancelledError, OSError, RuntimeError, ClosedClientError):
            raise YardtwinError(f"The cluster at {address} was lost, or it lacks yardtwin. {advice}") from None
        yield running.pop(future), outcome


def _finished(
    executor: Executor, most_at_once: int, work: Callable[[T], R], tasks: Iterable[T]
) -> Iterator[tuple[T, R]]:
    waiting, running = iter(tasks), dict[Future[R], T]()
    while True:
        for task in itertools.islice(waiting, most_at_once - len(running)):
            running[executor.submit(work, task)] = task
        if not running:
            return
        # Runs that went well are handed over before a failure is raised.
        for future in sorted(wait(running, return_when=FIRST_COMPLETED).done, key=lambda f: f.exception() is not None):
            yield running.pop(future), future.result()
