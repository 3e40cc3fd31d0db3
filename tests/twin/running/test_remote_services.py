"""The twin's calls to an optimization service that refuses them."""

import socket
from contextlib import closing

import pytest

from tests.twin.rig import APPENDIX
from yardtwin.clients import OptimizationClient
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.rpc.settings import Credentials
from yardtwin.twin.errors import ServiceDownError
from yardtwin.twin.services.remote import RemoteServices
from yardtwin.twin.settings import ServiceAddresses

BUSY = ServiceError(Code.RESOURCE_EXHAUSTED, "at its limit", retryable=True)


def search(monkeypatch, answers, patience_s):
    def optimize(*_, **__):
        if isinstance(answer := answers.pop(0), Exception):
            raise answer
        return answer

    monkeypatch.setattr(OptimizationClient, "optimize", optimize)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        addresses = ServiceAddresses(optimization=f"127.0.0.1:{mute.getsockname()[1]}", slow_timeout_s=patience_s)
        with closing(RemoteServices(APPENDIX, addresses, Credentials(), 0)) as services:
            return services.optimize(APPENDIX, None, []), dict(services.failures)


def test_a_busy_service_is_waited_for_and_does_not_count_as_failed(monkeypatch):
    assert search(monkeypatch, [BUSY, BUSY, "the front"], 60) == ("the front", {})


@pytest.mark.parametrize(
    ("refusals", "patience_s"),
    [
        ([BUSY] * 3, 0.05),
        ([ServiceError(Code.RESOURCE_EXHAUSTED, "too large")], 60),
        ([ServiceError(Code.UNAVAILABLE, "gone")], 60),
    ],
    ids=["busy for too long", "past a limit", "down"],
)
def test_any_other_refusal_is_a_failure(monkeypatch, refusals, patience_s):
    with pytest.raises(ServiceDownError):
        search(monkeypatch, [*refusals, "the front"], patience_s)
