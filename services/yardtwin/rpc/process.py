"""`yardtwin serve` as a child process on a free port, for the demo, tests and benchmarks."""

import json
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Mapping
from typing import Any, Self

from yardtwin.terminal import YardtwinError

_START_S = 600
"""Enough for a slow machine to compile the kernel."""


class ServiceProcess:
    """Starts at once, so that several can load side by side. `address` waits until it listens, entry until it is ready.

    `log` holds its latest lines. It needs the log level info, since that is how the port is announced.
    """

    def __init__(
        self, name: str, *arguments: object, listen: str = "127.0.0.1:0", env: Mapping[str, str] | None = None
    ) -> None:
        self.name = name
        self.log: deque[dict[str, Any]] = deque(maxlen=1000)
        self._first: dict[str, dict[str, Any]] = {}
        self._ended = False
        self._changed = threading.Condition()
        command = [sys.executable, "-m", "yardtwin", "serve", name, "--listen", listen, *map(str, arguments)]
        self.process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=env
        )
        self._reader = threading.Thread(target=self._read_log, name=f"log of {name}", daemon=True)
        self._reader.start()

    @property
    def address(self) -> str:
        return self.wait_for("listening")["address"]

    def wait_for(self, event: str, timeout_s: float = _START_S) -> dict[str, Any]:
        """The first log line of this event. Raises YardtwinError, with the end of the log, if none comes."""
        with self._changed:
            self._changed.wait_for(lambda: event in self._first or self._ended, timeout_s)
            if event not in self._first:
                lines = (f"  {line['event']}" for line in list(self.log)[-20:])
                raise YardtwinError("\n".join([f"the {self.name} service never logged {event!r}:", *lines]))
            return self._first[event]

    def stop(self, timeout_s: float = 30) -> int:
        """Let it drain, kill it if that takes too long, and return its exit status."""
        self.process.terminate()
        try:
            self.process.wait(timeout_s)
        except subprocess.TimeoutExpired:
            self.process.kill()
        self._reader.join(timeout_s)
        return self.process.wait()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def __enter__(self) -> Self:
        try:
            self.wait_for("ready")
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _read_log(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as output:
            for text in output:
                line = _parsed(text.decode(errors="replace").rstrip())
                with self._changed:
                    self.log.append(line)
                    if len(self._first) < 1000:
                        self._first.setdefault(line["event"], line)
                    self._changed.notify_all()
        with self._changed:
            self._ended = True
            self._changed.notify_all()


def _parsed(text: str) -> dict[str, Any]:
    try:
        line = json.loads(text)
    except ValueError:
        line = None
    return line if isinstance(line, dict) and "event" in line else {"event": text}
