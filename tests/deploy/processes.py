"""Containers as plain processes. Only addresses and paths change: each gets loopback ports and a folder of its own."""

import getpass
import os
import re
import socket
import subprocess
import sys
from collections import defaultdict
from contextlib import ExitStack

from tests.brokers import eventually, free_port
from tests.deploy.manifests import ROOT, SCRIPTS
from tests.support import need_program

_ADDRESS = re.compile(r"(?<![\w.-])(0\.0\.0\.0|127\.0\.0\.1|[a-z][a-z.]*):(\d{4})\b")
_START_S = 240


class Processes(ExitStack):
    """A replica is known by (name, number). `paths` replaces whole arguments and values, such as a scenario's name.

    `outside` gives a port on this machine for an address beyond the containers. Any other such address is an error.
    """

    def __init__(self, containers, folder, paths=(), outside=()):
        super().__init__()
        self.containers = {container.name: container for container in containers}
        self.running = {}
        self._folder, self._paths, self._outside = folder, dict(paths), dict(outside)
        self._ports = defaultdict(self._new_port)

    def port(self, name, port, number=0):
        return self._ports[name, number, port]

    def addresses(self, name, port):
        return [f"127.0.0.1:{self.port(name, port, number)}" for number in range(self.containers[name].replicas)]

    def start(self, *names):
        for name in names:
            for number in range(self.containers[name].replicas):
                self.start_replica(name, number)

    def start_replica(self, name, number):
        self._start(self.containers[name], number)

    def wait_listening(self, name, port):
        def listens():
            self.assert_running()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port(name, port))) == 0

        eventually(listens, _START_S)

    def wait_ready(self, *names):
        for replica in self.running:
            if replica[0] in names:
                eventually(lambda r=replica: self.assert_running() or '"event": "ready"' in self.log(*r), _START_S)

    def probe(self, name):
        """The exit status of the image's health check."""
        command = [sys.executable, ROOT / "deploy" / "probe.py", f"127.0.0.1:{self.port(name, 7391)}"]
        return subprocess.run(command, check=False).returncode

    def assert_running(self):
        for replica, process in self.running.items():
            assert process.poll() in (None, 0), f"{replica} failed:\n{self.log(*replica)}"

    def stop(self, name, number=0):
        process = self.running.pop((name, number))
        process.terminate()
        return process.wait(60)

    def log(self, name, number=0):
        return (self._folder / f"{name}-{number}.log").read_text()

    def _new_port(self):
        while (port := free_port()) in self._ports.values():
            pass
        return port

    def _start(self, container, number):
        root = self._folder / f"{container.name}-{number}"
        for mount, files in container.mounts.items():
            (folder := root / mount.lstrip("/")).mkdir(parents=True, exist_ok=True)
            for file, text in files.items():
                (folder / file).write_text(self._here(text, container, number, root))
                if file == "mosquitto.conf":
                    # Started by root, it would turn into a user that cannot read this folder.
                    (folder / file).write_text(f"{(folder / file).read_text()}user {getpass.getuser()}\n")
        env = {name: text for name, text in os.environ.items() if not re.match("YARDTWIN_(?!CACHE_DIR)", name)}
        env["PATH"] = os.pathsep.join([str(SCRIPTS), env["PATH"], "/usr/sbin"])
        env |= {name: self._here(text, container, number, root) for name, text in container.env.items()}
        if container.name == "broker":
            need_program("mosquitto")
        command = [self._here(text, container, number, root) for text in container.command]
        with (self._folder / f"{container.name}-{number}.log").open("w") as log:
            process = subprocess.Popen(command, env=env, cwd=root, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self.running[container.name, number] = process
        self.callback(process.wait)
        self.callback(process.kill)

    def _here(self, text, container, number, root):
        def address(found):
            host, port = found[1], int(found[2])
            if host in ("0.0.0.0", "127.0.0.1"):
                return f"127.0.0.1:{self.port(container.name, port, number)}"
            if host in self.containers:
                return ",".join(self.addresses(host, port))
            return f"127.0.0.1:{self._outside[found[0]]}"

        if text in self._paths:
            return str(self._paths[text])
        mounts = "|".join(map(re.escape, container.mounts))
        text = re.sub(rf"(?<![\w/])({mounts})(?=/)", lambda found: f"{root}{found[0]}", _ADDRESS.sub(address, text))
        text = re.sub(
            r"listener (\d+) 0\.0\.0\.0",
            lambda found: f"listener {self.port(container.name, int(found[1]), number)} 127.0.0.1",
            text,
        )
        assert "0.0.0.0" not in text
        return text
