"""Where runs are done: in this process, in one process for each core, or on a Dask cluster."""

import itertools
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING

from yardtwin.studies.run import Figures, Task, run_task
from yardtwin.terminal import Fault, InputError, YardtwinError

if TYPE_CHECKING:
    from distributed import Client

Outcomes = Generator[tuple[Task, Figures], None, None]
"""In the order in which they finish. Closing it stops the work."""
_CONNECT_S = 10
_MOST_ON_A_CLUSTER = 2000
_KEPT = "The finished runs are kept; the same command goes on from there."


def on_local_cores(tasks: Iterable[Task], workers: int) -> Outcomes:
    if workers == 1:
        yield from ((task, run_task(task)) for task in tasks)
        return
    with process_pool(workers, _KEPT) as pool:
        yield from _finished(pool, tasks, 2 * workers)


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
    """A worker ends as soon as the study lets go of its end of the pipe, which it does even when it is killed."""

    def end_with_it() -> None:
        lifeline.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_it, daemon=True).start()


def on_dask(tasks: Iterable[Task], address: str, tell: Callable[[str], object]) -> Outcomes:
    try:
        from distributed import Client, KilledWorker
        from distributed.client import ClosedClientError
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
        try:
            yield from _finished_on(client, tasks)
        except (KilledWorker, ImportError) as error:
            raise YardtwinError(f"A run failed on the cluster: {error}. Is yardtwin installed there? {_KEPT}") from None
        except (CancelledError, OSError, RuntimeError, ClosedClientError):
            raise YardtwinError(f"The cluster at {address} was lost, or it lacks yardtwin. {_KEPT}") from None


def _finished_on(client: "Client", tasks: Iterable[Task]) -> Outcomes:
    """Dask's own Executor would log a traceback for every run when the scheduler is lost."""
    from distributed import as_completed

    running: dict[object, Task] = {}
    waiting, finishing = iter(tasks), as_completed(loop=client.loop)
    while True:
        for task in itertools.islice(waiting, _MOST_ON_A_CLUSTER - len(running)):
            future = client.submit(run_task, task, pure=False)
            running[future] = task
            finishing.add(future)
        if not running:
            return
        future = next(finishing)
        yield running.pop(future), future.result()


def _finished(executor: Executor, tasks: Iterable[Task], most_at_once: int) -> Outcomes:
    waiting, running = iter(tasks), dict[Future[Figures], Task]()
    while True:
        for task in itertools.islice(waiting, most_at_once - len(running)):
            running[executor.submit(run_task, task)] = task
        if not running:
            return
        # Runs that went well are handed over before a failure is raised.
        for future in sorted(wait(running, return_when=FIRST_COMPLETED).done, key=lambda f: f.exception() is not None):
            yield running.pop(future), future.result()
