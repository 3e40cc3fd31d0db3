"""A real Mosquitto on loopback, for tests."""

import getpass
import socket
import subprocess
import time

from tests.support import need_program


def free_port():
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        return holder.getsockname()[1]


def eventually(condition, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, "it never came true"
        time.sleep(0.02)
    return value


class Mosquitto:
    """`lines` are added to its configuration."""

    def __init__(self, folder, *lines, scheme="mqtt"):
        self.port = free_port()
        self.url = f"{scheme}://127.0.0.1:{self.port}"
        self._config = folder / "mosquitto.conf"
        basics = [f"listener {self.port} 127.0.0.1", f"user {getpass.getuser()}", "set_tcp_nodelay true"]
        self._config.write_text("\n".join([*basics, *(lines or ["allow_anonymous true"]), ""]))

    def start(self):
        self._process = subprocess.Popen([need_program("mosquitto"), "-c", self._config], stderr=subprocess.DEVNULL)
        eventually(self._listens)

    def signal(self, number):
        self._process.send_signal(number)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def _listens(self):
        assert self._process.poll() is None, "Mosquitto did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
