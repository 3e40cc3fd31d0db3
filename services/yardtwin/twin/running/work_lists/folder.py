"""Which files of the folder are new and whole. What became of each is journalled together with what it changed."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from yardtwin.formats.faults import printable
from yardtwin.formats.moves.mapping import load_mapping
from yardtwin.formats.moves.table.rows import is_table
from yardtwin.formats.moves.work_list import WorkList, read_work_list
from yardtwin.formats.options import ReadOptions
from yardtwin.terminal import InputError, YardtwinError
from yardtwin.twin.core import Twin
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.running.work_lists.memory import Mark, Memory, digest_of, mark_of, written_ns
from yardtwin.twin.running.work_lists.reconciling import Reconciliation
from yardtwin.twin.running.work_lists.settings import WorkListSettings
from yardtwin.twin.state.waits import Wait

PART = "work_lists"
_PATIENCE = 10
"""How many times longer a file must stay unchanged if it looks like the beginning of one."""
_UNFINISHED_S = 300
"""Wall time after which a file that is still on its way, or a folder that does not answer, gets a notice."""
_ON_ITS_WAY = (".part", ".tmp", ".filepart", ".partial")
_FEW_JOBS = 10
_FAULTS_SHOWN = 3
_KEEPS_ITS_WORK = "The twin keeps the work that it has."
log = logging.getLogger(__name__)

Step = Callable[[Callable[[Twin], Any]], Any]


@dataclass
class _File:
    """One that has settled. It has been read as `listed`, or is refused, or is older than the last list taken."""

    name: str
    mark: Mark
    digest: str
    listed: WorkList | None = None
    refusal: str = ""
    why_old: str | None = None


class WorkFolder:
    """`step` runs a function on the twin as one turn, and journals it. The folder is only ever read."""

    def __init__(self, settings: WorkListSettings, options: ReadOptions, step: Step) -> None:
        assert settings.work_lists is not None
        self._folder = settings.work_lists
        self._settings = settings
        self._options = options
        self._mapping = load_mapping(settings.work_mapping, options.encoding)
        self._step = step
        self._memory = Memory()
        self._twin: Twin | None = None
        self._due_s: dict[tuple[str, Mark], float] = {}
        self._doubted: set[tuple[str, Mark]] = set()
        self._first_seen_s: dict[str, float] = {}
        self._unfinished: list[str] = []
        self._trouble: str | None = None
        self._looking_since_s: float | None = None

    def look(self, now_s: float) -> None:
        """Take the files that have settled, oldest first. `now_s` is any steady clock."""
        self._looking_since_s = time.monotonic()
        try:
            self._look(now_s)
        finally:
            self._looking_since_s = None

    def _look(self, now_s: float) -> None:
        try:
            files, on_their_way = self._files()
            self._trouble = None
        except OSError as error:
            files, on_their_way = {}, {}
            self._trouble = f"{self._folder} cannot be read: {(error.strerror or '').lower()}"
        twin = self._step(self._recall)
        new = [(name, mark) for name, mark in files.items() if not self._memory.has(printable(name), mark)]
        new.sort(key=lambda file: (written_ns(file[1]), file[1], file[0]))
        self._due_s = {file: self._due_s.get(file, now_s + self._settings.work_settle_s) for file in new}
        self._doubted &= self._due_s.keys()
        # What a failed transfer left behind is of no interest once a later list has come.
        awaited = [name for name, mark in on_their_way.items() if written_ns(mark) >= self._memory.newest_ns]
        self._note_unfinished([*awaited, *(name for name, _ in new)], now_s)
        for name, mark in new:
            if now_s >= self._due_s[name, mark] and self._try(name, mark, twin, files, now_s):
                self._first_seen_s.pop(name, None)
            elif name not in self._unfinished:
                return

    def _files(self) -> tuple[dict[str, Mark], dict[str, Mark]]:
        """The tables, and the files that are to be renamed as one."""
        paths = [path for path in self._folder.iterdir() if is_table(path) or path.suffix.lower() in _ON_ITS_WAY]
        marks = {path: mark for path in paths if (mark := mark_of(path))}
        tables = {path.name: mark for path, mark in marks.items() if is_table(path)}
        return tables, {path.name: mark for path, mark in marks.items() if path.name not in tables}

    def _note_unfinished(self, names: list[str], now_s: float) -> None:
        limit_s = _UNFINISHED_S + _PATIENCE * self._settings.work_settle_s
        self._first_seen_s = {name: self._first_seen_s.get(name, now_s) for name in names}
        self._unfinished = [name for name, seen_s in self._first_seen_s.items() if now_s - seen_s > limit_s]

    def _recall(self, twin: Twin) -> Twin:
        if twin is not self._twin:
            row = twin.journal.open_items("part").get(PART)
            self._memory = TypeAdapter(Memory).validate_json(row) if row else Memory()
            self._twin = twin
            twin.waits.watch(self._waits)
        if trouble := self._trouble or self._memory.refusal:
            twin.decisions.degraded[PART] = trouble
        else:
            twin.decisions.degraded.pop(PART, None)
        return twin

    def _waits(self) -> Iterator[Wait]:
        """Asked in the twin's turn, on any thread."""
        memory, folder, since_s = self._memory, printable(str(self._folder)), self._looking_since_s
        if self._trouble or (since_s is not None and time.monotonic() - since_s > _UNFINISHED_S):
            text = self._trouble or f"{folder} has not answered for {_UNFINISHED_S // 60} minutes"
            yield Wait("file", folder, f"{text}.", f"{_KEEPS_ITS_WORK} Check the folder's mount.", alarm=True)
        elif limit_s := self._settings.work_overdue_s:
            text = f"No work list has been taken for {limit_s:,.0f} s."
            next_step = f"{_KEEPS_ITS_WORK} Check the operating system's export."
            yield Wait("file", "the next work list", text, next_step, limit_s, progress=memory.newest_ns, alarm=True)
        if memory.refusal:
            yield Wait("file", "a refused work list", f"{memory.refusal}.", f"{_KEEPS_ITS_WORK} Send a mended list.")
        if memory.passed_over:
            next_step = f"{_KEEPS_ITS_WORK} To have the list taken, save it anew under another name."
            yield Wait("file", "an old work list", f"{memory.passed_over}.", next_step)
        for name in map(printable, self._unfinished):
            text = f"{name} has been on its way for over {_UNFINISHED_S // 60} minutes."
            yield Wait("file", name, text, "Later lists no longer wait for it. Check the program that writes it.")

    def _try(self, name: str, mark: Mark, twin: Twin, files: dict[str, Mark], now_s: float) -> bool:
        """Whether the file has been dealt with. It is read between the twin's turns."""
        path = self._folder / name
        file = _File(name, mark, digest_of(path))
        file.why_old = self._memory.why_old(printable(name), mark, file.digest, time.time_ns())
        try:
            if not file.why_old:
                file.listed = self._read(path, twin)
        except InputError as error:
            file.refusal = _in_brief(error)
        except Exception as error:
            # One file must not hold up all that come after it.
            log.exception("internal error in reading a work list")
            file.refusal = f"internal error: {error!r:.200}"
        if mark_of(path) != mark:
            return False
        if self._step(partial(self._take, file, files, twin)):
            return True
        self._doubted.add((name, mark))
        self._due_s[name, mark] = now_s + (_PATIENCE - 1) * self._settings.work_settle_s
        return False

    def _read(self, path: Path, twin: Twin) -> WorkList:
        origin_s = twin.head.origin_s
        today = datetime.fromtimestamp(origin_s + twin.state.now_s, UTC).date() if origin_s else None
        return read_work_list(path, self._mapping, twin.facts.layout.scenario, self._options, origin_s, today)

    def _take(self, file: _File, files: dict[str, Mark], read_for: Twin, twin: Twin) -> bool:
        if self._recall(twin) is not read_for:
            # Another twin has been in charge meanwhile, and may have taken later lists.
            return False
        memory, shown, listed = self._memory, printable(file.name), file.listed
        try:
            change = listed and Reconciliation(twin, listed, memory)
            is_doubted = (file.name, file.mark) in self._doubted
            if change and listed and _may_be_cut(listed, change, memory, twin) and not is_doubted:
                return False
        except (InputError, ConflictError) as error:
            change = None
            file.refusal = _in_brief(error)
        if change and listed:
            twin.decisions.record("work_list", shown, change.apply())
            memory.last_job = listed.last
            memory.ragged = listed.ragged
            memory.visits = [visit.id for visit in listed.visits]
            memory.pairs = change.pairs
            for remark in listed.remarks:
                log.info("a work list was read with an assumption", extra={"file": shown, "cause": remark})
        elif file.why_old:
            twin.decisions.record("work_list", shown, f"passed over: {file.why_old}")
            memory.passed_over = f"{shown} was passed over: {file.why_old}"
            log.warning("a work list was passed over", extra={"file": shown, "cause": file.why_old})
        else:
            twin.decisions.record("work_list", shown, f"refused: {file.refusal}")
            memory.refusal = f"{shown} was refused: {file.refusal}"
            log.warning("a work list was refused", extra={"file": shown, "cause": file.refusal})
        memory.note(shown, file.mark, file.digest, bool(change), {printable(name) for name in files})
        twin.journal.put("part", PART, memory)
        self._recall(twin)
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
