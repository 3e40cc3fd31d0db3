"""A real PostgreSQL on loopback, for tests."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psycopg

from tests.brokers import eventually, free_port
from tests.support import need_program

PASSWORD = "never-to-be-shown"


def _program(name):
    """Debian keeps the server's programs off the path."""
    found = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), key=lambda path: float(path.parts[-3]))
    return str(found[-1]) if found else need_program(name)


class Postgres:
    """It refuses to run as root, and another user cannot enter pytest's folders, so it has a folder of its own."""

    def __init__(self, key_and_certificate=b"", replica_of=None):
        self._primary = replica_of
        self.port, self._pem = free_port(), key_and_certificate
        self._numbers = itertools.count()
        self._user = {"user": "nobody", "extra_groups": []} if os.geteuid() == 0 else {}

    def __enter__(self):
        initdb = _program("initdb")
        self._folder = Path(tempfile.mkdtemp(prefix="yardtwin-postgres-"))
        (self._folder / "password").write_text(PASSWORD)
        if self._user:
            shutil.chown(self._folder, "nobody")
        options = "-U", "twin", "--pwfile", "password", "-A", "password", "-E", "UTF8", "--no-locale", "--no-sync"
        command = [initdb, *options, "data"]
        if self._primary:
            command = [_program("pg_basebackup"), "-RN", "-c", "fast", "-d", self._primary.address(""), "-D", "data"]
        subprocess.run(command, cwd=self._folder, check=True, capture_output=True, **self._user)
        if self._pem:
            (pem := self._folder / "data/server.pem").write_bytes(self._pem)
            pem.chmod(0o600)
            os.chown(pem, self._folder.stat().st_uid, -1)
            with (self._folder / "data/postgresql.conf").open("a") as settings:
                settings.write("ssl = on\nssl_cert_file = 'server.pem'\nssl_key_file = 'server.pem'\n")
        self.start()
        return self

    def __exit__(self, *_):
        self.stop(signal.SIGQUIT)
        shutil.rmtree(self._folder)

    def start(self):
        options = "-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-c", "shared_buffers=16MB"
        self._process = subprocess.Popen(
            [_program("postgres"), *options], cwd=self._folder, stderr=subprocess.DEVNULL, **self._user
        )
        eventually(self._answers)

    def stop(self, how=signal.SIGINT):
        """SIGINT is a fast shutdown, and SIGQUIT a crash."""
        self._process.send_signal(how)
        self._process.wait()

    def promote(self):
        with psycopg.connect(self.address("postgres"), autocommit=True) as db:
            db.execute("SELECT pg_promote()")

    def address(self, database, port=None):
        return f"postgresql://twin:{PASSWORD}@127.0.0.1:{port or self.port}/{database}"

    def new_database(self, name=""):
        name = name or f"journal{next(self._numbers)}"
        with psycopg.connect(self.address("postgres"), autocommit=True) as db:
            db.execute(f"CREATE DATABASE {name}")
        return self.address(name)

    def _answers(self):
        assert self._process.poll() is None, "PostgreSQL did not start"
        try:
            psycopg.connect(self.address("postgres")).close()
        except psycopg.OperationalError:
            return False
        return True
