import logging
from types import SimpleNamespace

import grpc
import pytest
import trustme

from tests.rpc.serving import ASK, Scripted, channel_to, connect, health, running, server_of
from yardtwin.allocation.service import AllocationService
from yardtwin.optimization.service import OptimizationService
from yardtwin.routing.service import RoutingService
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.rpc.settings import Address, Credentials, Limits
from yardtwin.simulation.service import SimulationService
from yardtwin.terminal import InputError

TOKEN, NEXT_TOKEN, WRONG_TOKEN = "first-token-0123456789", "next-token-0123456789", "wrong-token-0123456789"
KINDS = RoutingService, AllocationService, SimulationService, OptimizationService
METHODS = [f"/{kind.descriptor.full_name}/{method.name}" for kind in KINDS for method in kind.descriptor.methods]
METHODS += [f"/grpc.reflection.{release}.ServerReflection/ServerReflectionInfo" for release in ("v1", "v1alpha")]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    ours, theirs = trustme.CA(), trustme.CA()
    contents = {"ca": ours.cert_pem.bytes(), "other_ca": theirs.cert_pem.bytes()}
    issued = {
        "server": ours.issue_cert("127.0.0.1", "services.test"),
        "client": ours.issue_cert("tos.test"),
        "stranger": theirs.issue_cert("tos.test"),
    }
    for name, leaf in issued.items():
        contents |= {name: leaf.cert_chain_pems[0].bytes(), f"{name}_key": leaf.private_key_pem.bytes()}
    contents |= {"tokens": f"\ufeff{TOKEN}\r\n\r\n{NEXT_TOKEN}\r\n".encode(), "short": b"hunter2"}
    folder = tmp_path_factory.mktemp("secrets")
    for name, data in contents.items():
        (folder / name).write_bytes(data)
    return SimpleNamespace(**{name: folder / name for name in [*contents, "absent"]})


def unloaded_services():
    services = [kind(Limits()) for kind in KINDS]
    for service in services:
        service.start = lambda: None
    return services


def codes(address, tls, header=None):
    found = set()
    with channel_to(address, tls) as channel:
        for method in METHODS:
            call = channel.unary_stream(method)(b"\xff", 60, header and [("authorization", header)])
            with pytest.raises(grpc.RpcError):
                list(call)
            assert "0123456789" not in call.details()
            found.add(call.code())
    return found


def test_every_method_but_health_needs_a_token(files, caplog):
    tls = grpc.ssl_channel_credentials(files.ca.read_bytes())
    settings = {"tls_cert": files.server, "tls_key": files.server_key, "token_file": files.tokens}
    with caplog.at_level(logging.DEBUG, "yardtwin"), running(*unloaded_services(), **settings) as address:
        for header in (None, "Bearer", f"Bearer {WRONG_TOKEN}", TOKEN, f"Basic {TOKEN}", f"Bearer {TOKEN[:-1]}"):
            assert codes(address, tls, header) == {Code.UNAUTHENTICATED}
        for header in (f"Bearer {TOKEN}", f"bearer {NEXT_TOKEN}"):
            assert codes(address, tls, header) == {Code.INVALID_ARGUMENT}
        assert health(address, tls=tls) == "SERVING"
    assert len(caplog.records) > 8 * len(METHODS) - 10
    assert "0123456789" not in repr([vars(record) for record in caplog.records])


def test_every_method_needs_a_certificate_and_probes_need_none(files, caplog):
    def tls(name):
        pair = [getattr(files, part).read_bytes() for part in (f"{name}_key", name)] if name else []
        return grpc.ssl_channel_credentials(files.ca.read_bytes(), *pair)

    settings = {"tls_cert": files.server, "tls_key": files.server_key, "client_ca": files.ca}
    caplog.set_level(logging.INFO, "yardtwin")
    with running(*unloaded_services(), health_listen="127.0.0.1:0", **settings) as address:
        assert (
            codes(address, None) == codes(address, tls(None)) == codes(address, tls("stranger")) == {Code.UNAVAILABLE}
        )
        assert codes(address, tls("client")) == {Code.INVALID_ARGUMENT}
        probes = next(record.health_address for record in caplog.records if record.msg == "listening")
        assert health(probes) == "SERVING"
        assert codes(probes, None) == {Code.UNIMPLEMENTED}


def test_the_client_proves_itself_and_checks_the_server(files):
    settings = {
        "tls_cert": files.server,
        "tls_key": files.server_key,
        "client_ca": files.ca,
        "token_file": files.tokens,
    }
    right = {"ca": files.ca, "cert": files.client, "key": files.client_key, "token_file": files.tokens}
    with running(Scripted("in"), **settings) as address:
        for change in ({}, {"server_name": "services.test"}):
            with connect(address, Credentials(**right | change)) as connection:
                assert connection.call("FindRoute", ASK).terminal_digest == "in"
        for change in ({"ca": files.other_ca}, {"server_name": "other.test"}, {"token_file": None}):
            with connect(address, Credentials(**right | change), retry_s=0) as c, pytest.raises(ServiceError):
                c.call("FindRoute", ASK)


def test_loopback_is_told_from_the_rest():
    hosts = {"127.0.0.1": True, "127.8.0.1": True, "::1": True, "localhost": True, "0.0.0.0": False, "::": False}
    assert {host: Address(host, 1).is_loopback for host in hosts} == hosts


def test_beyond_loopback_takes_tls_with_authentication_or_a_flag(files, monkeypatch):
    monkeypatch.setattr(Address, "is_loopback", False)
    tls, token = {"tls_cert": files.server, "tls_key": files.server_key}, {"token_file": files.tokens}
    for settings in ({}, tls, token):
        with pytest.raises(InputError, match="beyond loopback"):
            server_of(Scripted(), **settings)
    server_of(Scripted(), **tls, **token)
    server_of(Scripted(), **tls, client_ca=files.ca)
    with running(Scripted(), insecure=True, **token) as address:
        with pytest.raises(InputError, match="beyond loopback"):
            connect(address, Credentials(**token))
        with connect(address, Credentials(**token, insecure=True)) as connection:
            connection.call("FindRoute", ASK)


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        ({"tls_cert": "server"}, "--tls-cert: needs --tls-key"),
        ({"client_ca": "ca"}, "--client-ca: needs --tls-cert"),
        ({"tls_cert": "server", "tls_key": "client_key"}, "--tls-key: should be a PEM key"),
        ({"tls_cert": "server", "tls_key": "server_key", "client_ca": "server_key"}, "--client-ca: should hold"),
        ({"token_file": "short"}, "--token-file: should hold one token a line"),
        ({"token_file": "absent"}, "--token-file: cannot read"),
    ],
)
def test_bad_secrets_are_named_and_never_shown(files, given, fault):
    with pytest.raises(InputError, match=fault) as caught:
        server_of(Scripted(), **{setting: getattr(files, name) for setting, name in given.items()})
    assert not any(word in str(caught.value) for word in ("hunter2", "BEGIN", "absent"))
