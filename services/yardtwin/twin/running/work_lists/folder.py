"""Which files of the folder are new and whole. What became of each is journalled together with what it changed."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Literal

from pydantic import TypeAdapter

from yardtwin.formats.faults import printable
from yardtwin.formats.moves.mapping import load_mapping
from yardtwin.formats.moves.table.rows import is_table
from yardtwin.formats.moves.work_list import WorkList, read_work_list
from yardtwin.formats.options import ReadOptions
from yardtwin.terminal import InputError, YardtwinError
from yardtwin.twin.core import Twin
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.running.work_lists.reconciling import Reconciliation
from yardtwin.twin.running.work_lists.settings import WorkListSettings

PART = "work_lists"
_PATIENCE = 10
"""How many times longer a file must stay unchanged if it looks like the beginning of one."""
_FEW_JOBS = 10
_GONE_FILES_KEPT = 1000
_FAULTS_SHOWN = 3
log = logging.getLogger(__name__)

Step = Callable[[Callable[[Twin], Any]], Any]
Mark = tuple[int, int, int]
"""A file's times of modification and of change, and its size."""


@dataclass
class Memory:
    """`files` has each one's mark, and whether it was taken. The last three fields are of the last list taken."""

    version: Literal[1] = 1
    files: dict[str, tuple[Mark, bool]] = field(default_factory=dict)
    refusal: str | None = None
    last_job: str | None = None
    visits: list[str] = field(default_factory=list)
    ragged: bool = False

    def has(self, name: str, mark: Mark) -> bool:
        """A refused file is tried again also when only its rights have changed."""
        known, taken = self.files.get(name, ((0, 0, -1), False))
        return known[::2] == mark[::2] if taken else known == mark


class WorkFolder:
    """`step` runs a function on the twin as one turn, and journals it. The folder is only ever read."""

    def __init__(self, settings: WorkListSettings, options: ReadOptions, step: Step) -> None:
        assert settings.work_lists is not None
        self._folder, self._settle_s, self._options = settings.work_lists, settings.work_settle_s, options
        self._mapping, self._step = load_mapping(settings.work_mapping, options.encoding), step
        self._memory: Memory | None = None
        self._twin: Twin | None = None
        self._due_s: dict[tuple[str, Mark], float] = {}
        self._doubted: set[tuple[str, Mark]] = set()

    def look(self, now_s: float) -> None:
        """Take the files that have settled, oldest first. `now_s` is any steady clock."""
        try:
            files, trouble = self._files(), None
        except OSError as error:
            files, trouble = {}, f"{self._folder} cannot be read: {(error.strerror or '').lower()}"
        memory, twin = self._step(partial(self._recall, trouble))
        new = sorted((mark, name) for name, mark in files.items() if not memory.has(printable(name), mark))
        self._due_s = {(name, mark): self._due_s.get((name, mark), now_s + self._settle_s) for mark, name in new}
        self._doubted &= self._due_s.keys()
        for key in self._due_s:
            if now_s < self._due_s[key] or not self._try(*key, twin, files, now_s):
                return

    def _files(self) -> dict[str, Mark]:
        tables = filter(is_table, self._folder.iterdir())
        return {path.name: mark for path in tables if (mark := _mark_of(path))}

    def _recall(self, trouble: str | None, twin: Twin) -> tuple[Memory, Twin]:
        if self._memory is None or twin is not self._twin:
            row = twin.journal.open_items("part").get(PART)
            self._memory, self._twin = TypeAdapter(Memory).validate_json(row) if row else Memory(), twin
        _show(twin, trouble or self._memory.refusal)
        return self._memory, twin

    def _try(self, name: str, mark: Mark, twin: Twin, files: dict[str, Mark], now_s: float) -> bool:
        """Whether the file has been dealt with. It is read between the twin's turns."""
        path, listed = self._folder / name, None
        try:
            listed, refusal = (
                read_work_list(path, self._mapping, twin.facts.layout.scenario, self._options, twin.head.origin_s),
                "",
            )
        except InputError as error:
            refusal = _in_brief(error)
        except Exception as error:
            # One file must not hold up all that come after it.
            log.exception("internal error in reading a work list")
            refusal = f"internal error: {error!r:.200}"
        if _mark_of(path) != mark:
            return False
        if self._step(partial(self._take, name, mark, listed, refusal, files)):
            return True
        self._doubted.add((name, mark))
        self._due_s[name, mark] = now_s + (_PATIENCE - 1) * self._settle_s
        return False

    def _take(
        self, name: str, mark: Mark, listed: WorkList | None, refusal: str, files: dict[str, Mark], twin: Twin
    ) -> bool:
        memory, shown = self._recall(None, twin)[0], printable(name)
        if memory.has(shown, mark):
            return True
        try:
            change = listed and Reconciliation(twin, listed, memory.visits)
            if change and listed and _may_be_cut(listed, change, memory, twin) and (name, mark) not in self._doubted:
                return False
        except (InputError, ConflictError) as error:
            change, refusal = None, _in_brief(error)
        if change and listed:
            twin.decisions.record("work_list", shown, change.apply())
            memory.refusal, memory.last_job, memory.ragged = None, listed.last, listed.ragged
            memory.visits = [visit.id for visit in listed.visits]
        else:
            twin.decisions.record("work_list", shown, f"refused: {refusal}")
            memory.refusal = f"{shown} was refused: {refusal}"
            log.warning("a work list was refused", extra={"file": shown, "cause": refusal})
        _show(twin, memory.refusal)
        # Some that have gone are kept, since a network folder can seem empty for a while.
        for gone in [known for known in memory.files if known not in files][:-_GONE_FILES_KEPT]:
            del memory.files[gone]
        memory.files[shown] = mark, bool(change)
        twin.journal.put("part", PART, memory)
        return True


def _may_be_cut(listed: WorkList, change: Reconciliation, memory: Memory, twin: Twin) -> bool:
    """Whether it lacks the end of the list before it. Raises ConflictError if there is more than that against it."""
    cancelled, jobs = {live.job.id for live in change.cancelled}, twin.state.jobs
    if listed.sealed or not cancelled:
        return False
    advice = "so it may be cut short; if it is whole, end it with a row 'END'"
    if listed.ragged and not memory.ragged:
        raise ConflictError(f"it would cancel jobs and ends without a line break, {advice}")
    known = {job.id for job in listed.jobs} & jobs.keys()
    if (memory.last_job if memory.last_job in jobs else next(reversed(jobs))) not in cancelled:
        return False
    if known and len(cancelled) > max(_FEW_JOBS, len(known)):
        raise ConflictError(f"it would cancel the last {len(cancelled):,} of {len(jobs):,} jobs, {advice}")
    return True


def _show(twin: Twin, trouble: str | None) -> None:
    if trouble:
        twin.decisions.degraded[PART] = trouble
    else:
        twin.decisions.degraded.pop(PART, None)


def _mark_of(path: Path) -> Mark | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_mtime_ns, status.st_ctime_ns, status.st_size) if path.is_file() else None


def _in_brief(error: YardtwinError) -> str:
    if not isinstance(error, InputError):
        return printable(str(error))
    more = "; and more" * (len(error.faults) > _FAULTS_SHOWN)
    return printable("; ".join(f"{fault!s:.300}" for fault in error.faults[:_FAULTS_SHOWN]) + more)


@contextmanager
def watching(settings: WorkListSettings, options: ReadOptions, step: Step) -> Iterator[None]:
    """Watch the folder on a thread, if the settings name one. Raises InputError for a faulty mapping."""
    if settings.work_lists is None:
        yield
        return
    folder, stopping = WorkFolder(settings, options, step), threading.Event()

    def watch() -> None:
        pause_s = every_s = min(1, settings.work_settle_s / 2)
        while not stopping.wait(pause_s):
            pause_s = every_s
            try:
                folder.look(time.monotonic())
            except YardtwinError:
                # The journal is failing, or another twin is in charge. The status says so, and the files can wait.
                continue
            except Exception:
                log.exception("internal error in watching the work lists")
                pause_s = 60

    thread = threading.Thread(target=watch, name="work lists", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()
