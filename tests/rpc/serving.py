"""Servers inside the test's process, on real sockets, and ways to look at any server."""

import socket
import threading
import time
from contextlib import contextmanager
from urllib.request import ProxyHandler, build_opener

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc
from prometheus_client.parser import text_string_to_metric_families

from yardtwin.rpc.connection import Connection
from yardtwin.rpc.server import Server
from yardtwin.rpc.service import Service
from yardtwin.rpc.settings import ServerSettings
from yardtwin.v1 import routing_pb2

PATIENCE_S = 60
ASK = routing_pb2.FindRouteRequest()


class Scripted(Service):
    """Answers every call with its name, once `gate` is open and unless it has a `failure` to raise."""

    descriptor = routing_pb2.DESCRIPTOR.services_by_name["RoutingService"]

    def __init__(self, name=""):
        self.name, self.failure, self.calls, self.well = name, None, 0, True
        self.loaded, self.gate = threading.Event(), threading.Event()
        self.loaded.set()
        self.gate.set()

    def start(self):
        self.loaded.wait(PATIENCE_S)

    def healthy(self):
        return self.well

    def find_route(self, request, call):
        self.calls += 1
        self.gate.wait(PATIENCE_S)
        if self.failure:
            raise self.failure
        return routing_pb2.FindRouteResponse(terminal_digest=self.name)

    replan = batch_route = find_route


def server_of(*services, **settings):
    return Server("all", services, ServerSettings(**{"listen": "127.0.0.1:0", "metrics_listen": "off"} | settings))


@contextmanager
def running(*services, **settings):
    with server_of(*services, **settings) as server:
        server.started.result(280)
        yield str(server.address)


def connect(targets, credentials=None, **options):
    return Connection(Scripted.descriptor, targets, credentials, **options)


@contextmanager
def silent_port():
    """An address of ours at which nothing listens."""
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{taken.getsockname()[1]}"


def channel_to(address, tls=None):
    options = [("grpc.enable_http_proxy", 0)]
    return grpc.secure_channel(address, tls, options) if tls else grpc.insecure_channel(address, options)


def health(address, service="", tls=None):
    with channel_to(str(address), tls) as channel:
        request = health_pb2.HealthCheckRequest(service=service)
        status = health_pb2_grpc.HealthStub(channel).Check(request, timeout=PATIENCE_S).status
    return health_pb2.HealthCheckResponse.ServingStatus.Name(status)


def metrics_text(process):
    address = process.wait_for("listening")["metrics_address"]
    with build_opener(ProxyHandler({})).open(f"http://{address}/metrics", timeout=PATIENCE_S) as response:
        return response.read().decode()


def metric(process, name, **labels):
    samples = (sample for family in text_string_to_metric_families(metrics_text(process)) for sample in family.samples)
    return sum(sample.value for sample in samples if sample.name == name and labels.items() <= sample.labels.items())


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.05)
