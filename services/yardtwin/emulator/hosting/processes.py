"""Child processes by name, on ports that are kept for them."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from yardtwin.formats.faults import printable
from yardtwin.terminal import YardtwinError

_START_S = 600
_STOP_S = 8
_PASSED_ON = ("YARDTWIN_CACHE_DIR", "YARDTWIN_MQTT_PASSWORD")


class Processes:
    """Each writes to NAME.log in `folder`, and ends when this process does, however that happens."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._commands: dict[str, list[str]] = {}
        self._running: dict[str, subprocess.Popen[bytes]] = {}
        self._log_starts: dict[str, int] = {}
        self._reserved: list[socket.socket] = []

    def free_port(self) -> int:
        """On Linux a socket that is bound and does not listen keeps the port from others, also during a restart."""
        holder = socket.socket()
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        port = holder.getsockname()[1]
        if sys.platform == "linux":
            self._reserved.append(holder)
        else:
            holder.close()
        return port

    def start(self, name: str, *arguments: object) -> None:
        """Without arguments, as it was started before. They are those of `yardtwin`, or `broker PORT`."""
        if arguments:
            self._commands[name] = [sys.executable, "-m", "yardtwin.cli.child", *map(str, arguments)]
        # Settings meant for a real service, such as its journal, must not reach these.
        env = {key: value for key, value in os.environ.items() if not key.startswith("YARDTWIN_") or key in _PASSED_ON}
        with self.log_of(name).open("ab") as log:
            self._log_starts[name] = log.tell()
            self._running[name] = subprocess.Popen(
                self._commands[name], stdin=subprocess.PIPE, stdout=log, stderr=log, env=env, start_new_session=True
            )

    def log_of(self, name: str) -> Path:
        return self.folder / f"{name}.log"

    def pid_of(self, name: str) -> int:
        return self._running[name].pid

    def is_ready(self, name: str) -> bool:
        return any(mark in self._output(name) for mark in ('"event": "ready"', '"event":"ready"'))

    def wait_ready(self, *names: str, meanwhile: Callable[[], None] = lambda: None) -> None:
        """For these, or for all. `meanwhile` may raise to give up."""
        deadline_s = time.monotonic() + _START_S
        while late := [name for name in names or self._running if not self.is_ready(name)]:
            meanwhile()
            self.check()
            if time.monotonic() > deadline_s:
                raise self._failure(late[0], "did not start")
            time.sleep(0.1)

    def check(self) -> None:
        """Raises YardtwinError, with the end of its log, for one that has ended by itself."""
        for name, process in self._running.items():
            if process.poll() is not None:
                raise self._failure(name, f"ended with status {process.returncode}")

    def kill(self, name: str) -> None:
        process = self._running.pop(name)
        process.kill()
        process.communicate()

    def stop(self, *names: str) -> None:
        """Ask them to end, and kill those that take too long."""
        stopping, deadline_s = [name for name in names if name in self._running], time.monotonic() + _STOP_S
        for name in stopping:
            self._running[name].terminate()
        for name in stopping:
            try:
                self._running[name].wait(max(0, deadline_s - time.monotonic()))
            except subprocess.TimeoutExpired:
                continue
            finally:
                self.kill(name)

    def close(self) -> None:
        for name in list(self._running):
            self.kill(name)
        while self._reserved:
            self._reserved.pop().close()

    def _output(self, name: str) -> str:
        with self.log_of(name).open("rb") as log:
            log.seek(self._log_starts[name])
            return log.read().decode(errors="replace")

    def _failure(self, name: str, what: str) -> YardtwinError:
        lines = (f"  {printable(line[:500])}" for line in self._output(name).splitlines()[-10:])
        return YardtwinError("\n".join([f"The {name} process {what}:", *lines]))
