"""Commands and services, reached only as a user of any release reaches them."""

import io
import json
import os
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import grpc
from google.protobuf.json_format import MessageToDict, ParseDict

from tests.brokers import eventually
from yardtwin.cli.main import main
from yardtwin.v1 import twin_pb2

YARDTWIN = [sys.executable, "-m", "yardtwin"]
SERVICES = ("routing", "allocation", "optimization", "simulation")
_COMPILING_S = 270


def run(*arguments):
    """In this process, which spares the start of Python and Numba. The command must succeed."""
    with (
        patch("sys.argv", ["yardtwin", *map(str, arguments)]),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
    ):
        try:
            main()
        except SystemExit as ending:
            status = ending.code
    assert not status, err.getvalue()
    return SimpleNamespace(out=out.getvalue(), err=err.getvalue())


@contextmanager
def serving(*arguments, **variables):
    """`yardtwin serve` on a free port. Gives the first log line of each event up to `ready`."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        command = [*YARDTWIN, "serve", *map(str, arguments), "--listen", "127.0.0.1:0"]
        process = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | variables)

        def events_once_ready():
            text = Path(log.name).read_text("utf-8")
            assert process.poll() is None, text
            lines = [json.loads(line) for line in text.split("\n")[:-1] if line.startswith("{")]
            events = {line["event"]: line for line in reversed(lines)}
            return "ready" in events and events

        try:
            yield eventually(events_once_ready, _COMPILING_S)
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()


@contextmanager
def refusing_address():
    """A port that is held, and where nothing listens."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{holder.getsockname()[1]}"


def services_at(address):
    return [part for name in SERVICES for part in (f"--{name}", address)]


def call(address, method, request):
    """A call of the twin, with the request and the answer in the protos' JSON form."""
    asked, answered = (getattr(twin_pb2, method + part) for part in ("Request", "Response"))
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        send = channel.unary_unary(f"/yardtwin.v1.TwinService/{method}", asked.SerializeToString, answered.FromString)
        return MessageToDict(send(ParseDict(request, asked()), timeout=30), preserving_proto_field_name=True)
