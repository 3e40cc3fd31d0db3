import json
import logging
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.rpc.serving import (
    ASK,
    Scripted,
    connect,
    eventually,
    health,
    metric,
    metrics_text,
    running,
    server_of,
)
from tests.support import need_program, run_cli
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.rpc.process import ServiceProcess
from yardtwin.terminal import Fault, InputError, YardtwinError
from yardtwin.v1 import routing_pb2


def failure_of(connection, request=ASK):
    with pytest.raises(ServiceError) as caught:
        connection.call("FindRoute", request)
    return caught.value


def test_it_is_ready_only_once_loaded_and_while_well():
    service = Scripted()
    service.loaded.clear()
    with server_of(service) as server, connect(str(server.address), retry_s=0) as connection:
        assert (health(server.address), health(server.address, "liveness")) == ("NOT_SERVING", "SERVING")
        assert not connection.is_ready(60)
        assert failure_of(connection).code is Code.UNAVAILABLE
        service.loaded.set()
        server.started.result(60)
        assert health(server.address) == health(server.address, "yardtwin.v1.RoutingService") == "SERVING"
        assert connection.is_ready(60)
        service.well = False
        server.check_health()
        assert health(server.address) == "NOT_SERVING"


def test_a_failure_to_start_is_raised():
    service = Scripted()
    service.start = lambda: 1 / 0
    with server_of(service) as server:
        server.started.exception(60)
        with pytest.raises(ZeroDivisionError):
            server.check_health()


def test_a_full_server_refuses_calls_and_still_answers_health():
    service = Scripted()
    service.gate.clear()
    with running(service, max_calls=12) as address, connect(address, retry_s=0) as c, ThreadPoolExecutor(12) as pool:
        held = [pool.submit(c.call, "FindRoute", ASK) for _ in range(12)]
        eventually(lambda: service.calls == 12)
        assert failure_of(c).code is Code.RESOURCE_EXHAUSTED
        assert health(address) == "SERVING"
        service.gate.set()
        assert [call.result() for call in held] == [routing_pb2.FindRouteResponse()] * 12


def test_a_drain_finishes_calls_under_way_and_refuses_new_ones():
    service = Scripted("done")
    service.gate.clear()
    server = server_of(service).__enter__()
    with connect(str(server.address), retry_s=60) as c, ThreadPoolExecutor() as pool:
        held = pool.submit(c.call, "FindRoute", ASK)
        eventually(lambda: service.calls == 1)
        stopped = pool.submit(server.__exit__)
        eventually(lambda: health(server.address) == "NOT_SERVING")
        c.retry_s = 0
        assert failure_of(c).code is Code.UNAVAILABLE
        service.gate.set()
        assert held.result().terminal_digest == "done"
        stopped.result()


def test_an_unexpected_failure_is_logged_and_not_shown(caplog):
    service = Scripted()
    service.failure = KeyError("private detail")
    with running(service) as address, connect(address) as connection, caplog.at_level(logging.ERROR):
        error = failure_of(connection)
    assert error.code is Code.INTERNAL
    assert "private detail" not in str(error)
    assert "private detail" in caplog.text


def test_very_many_long_faults_still_arrive_as_a_bad_request():
    service = Scripted()
    service.failure = InputError(Fault(("nodes", index), "起重机" * 40) for index in range(5000))
    with running(service) as address, connect(address) as connection, pytest.raises(InputError) as caught:
        connection.call("FindRoute", ASK)
    *shown, rest = caught.value.faults
    assert str(shown[0]) == str(service.failure.faults[0])
    assert rest.cause == f"and {5000 - len(shown):,} more faults"


def test_a_message_over_the_limit_is_refused():
    with running(Scripted(), max_message_mb=1) as address, connect(address) as connection:
        error = failure_of(connection, routing_pb2.FindRouteRequest(source="x" * 2**20))
        assert (error.code, error.retryable) == (Code.RESOURCE_EXHAUSTED, False)


@pytest.mark.parametrize("setting", ["listen", "health_listen", "metrics_listen"])
def test_a_port_that_is_taken_is_an_error(setting):
    with running(Scripted()) as address, pytest.raises(YardtwinError, match=f"cannot listen on {address}"):
        server_of(Scripted(), **{setting: address}).__enter__()


@pytest.mark.parametrize("text", ["7300", "localhost", ":7300", "::1:7300", "127.0.0.1:65536", "http://localhost:1"])
def test_a_malformed_address_is_bad_input(text):
    with pytest.raises(InputError, match="--listen: should be HOST:PORT"):
        server_of(Scripted(), listen=text)


@pytest.mark.slow
def test_a_process_takes_its_environment_logs_json_and_ends_on_sigterm():
    environment = os.environ | {"YARDTWIN_LOG_LEVEL": "debug", "YARDTWIN_HEALTH_LISTEN": "127.0.0.1:0"}
    with ServiceProcess("allocation", env=environment) as process, connect(process.address) as connection:
        assert health(process.wait_for("listening")["health_address"]) == "SERVING"
        assert failure_of(connection).code is Code.UNIMPLEMENTED
    events = [line["event"] for line in process.log if "level" in line]
    assert (process.process.returncode, events) == (0, ["listening", "ready", "draining", "stopped"])


def test_bad_settings_end_the_command_with_status_2():
    done = run_cli("serve", "routing", "--listen", "127.0.0.1:0", "--client-ca", "ca.pem")
    assert (done.returncode, done.stderr) == (2, "--client-ca: needs --tls-cert and --tls-key\n")


def test_metrics_count_calls_by_code_and_pass_promtool(served):
    labels = {"service": "RoutingService", "method": "FindRoute"}
    before = metric(served, "yardtwin_rpc_calls_total", code="INVALID_ARGUMENT", **labels)
    with connect(served.address) as connection, pytest.raises(InputError, match="terminal: is missing"):
        connection.call("FindRoute", ASK)
    eventually(lambda: metric(served, "yardtwin_rpc_calls_total", code="INVALID_ARGUMENT", **labels) == before + 1)
    assert metric(served, "yardtwin_rpc_duration_seconds_count", **labels) > 0
    eventually(lambda: any("terminal: is missing" in json.dumps(line) for line in list(served.log)))
    command = [need_program("promtool"), "check", "metrics"]
    checked = subprocess.run(command, input=metrics_text(served), capture_output=True, text=True, check=False)
    assert checked.returncode == 0, checked.stderr
