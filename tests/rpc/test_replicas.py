import pytest

from tests.rpc.serving import ASK, Scripted, connect, eventually, running, server_of, silent_port
from yardtwin import load
from yardtwin.clients import RoutingClient
from yardtwin.routing import Router
from yardtwin.routing.service import RoutingService
from yardtwin.rpc import replicas
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.rpc.settings import Address, Limits
from yardtwin.terminal import Fault, InputError


def answering(connection):
    return {connection.call("FindRoute", ASK).terminal_digest for _ in range(6)}


def test_calls_are_spread_and_pass_over_a_dead_replica():
    with running(Scripted("a")) as a, running(Scripted("b")) as b, silent_port() as dead:  # noqa: SIM117
        with connect(f"{dead},{a}, {b}", retry_s=0) as connection:
            assert answering(connection) == {"a", "b"}


def test_a_replica_that_failed_is_passed_over_until_it_is_healthy():
    ill = Scripted("a")
    ill.failure, ill.well = ServiceError(Code.UNAVAILABLE, "ill"), False
    with server_of(ill) as a, running(Scripted("b")) as b, connect([str(a.address), b]) as connection:
        a.started.result(60)
        assert (answering(connection), answering(connection), ill.calls) == ({"b"}, {"b"}, 1)
        ill.failure, ill.well = None, True
        a.check_health()
        eventually(lambda: answering(connection) == {"a", "b"})


def test_a_name_is_looked_up_again_as_replicas_come_and_go(monkeypatch):
    with running(Scripted("a")) as a, running(Scripted("b")) as b:
        behind_the_name = []
        monkeypatch.setattr(Address, "resolve", lambda _: [Address.parse(text, "") for text in behind_the_name])
        monkeypatch.setattr(replicas, "RESOLVE_EVERY_S", 0.01)
        with connect("replicas.test:1", retry_s=0) as connection:
            with pytest.raises(ServiceError, match=r"replicas\.test:1 has no address"):
                answering(connection)
            connection.retry_s = 60
            for addresses, names in ([a], {"a"}), ([a, b], {"a", "b"}), ([b], {"b"}), ([], {"b"}):
                behind_the_name[:] = addresses
                eventually(lambda names=names: answering(connection) == names)


def test_a_restarted_replica_gets_the_layout_again():
    terminal = load("appendix").terminal
    trip = "internal", terminal.arcs[0].source, terminal.arcs[5].target
    with running(RoutingService(Limits())) as address:
        client = RoutingClient(address, timeout_s=60, retry_s=60)
        router = client.router(terminal)
        assert router.route(*trip) == Router(terminal).route(*trip)
    with client, running(RoutingService(Limits()), listen=address):
        assert router.route(*trip) == Router(terminal).route(*trip)


def test_a_refusal_is_not_repeated():
    service = Scripted()
    service.failure = InputError([Fault(("source",), "unknown")])
    with running(service) as address, connect([address]) as connection, pytest.raises(InputError):
        connection.call("FindRoute", ASK)
    assert service.calls == 1


def test_every_call_has_a_deadline():
    service = Scripted()
    service.gate.clear()
    with running(service) as address, connect(address, timeout_s=0.2) as connection:
        with pytest.raises(ServiceError) as caught:
            connection.call("FindRoute", ASK)
        service.gate.set()
    assert caught.value.code is Code.DEADLINE_EXCEEDED


def test_a_service_that_is_down_is_named():
    with silent_port() as dead, connect(dead, retry_s=0.1) as connection:  # noqa: SIM117
        with pytest.raises(ServiceError, match=f"RoutingService at {dead}: UNAVAILABLE"):
            connection.call("FindRoute", ASK)
