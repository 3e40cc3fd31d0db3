"""Every other overlay, and Compose, as processes. Too long for `make test`: .ci/checks/deploy runs this file."""

import json
import os
import secrets
import ssl
import subprocess
import urllib.request
from contextlib import contextmanager

import pytest
import trustme

from tests.brokers import Mosquitto, eventually
from tests.databases import PASSWORD, Postgres
from tests.deploy.manifests import ROOT, Overlay, compose_container, compose_services, make_passwords
from tests.deploy.processes import Processes
from tests.deploy.prometheus import Prometheus
from tests.deploy.test_demo_overlay import SERVERS, played
from tests.deploy.test_examples import fleet_manager, operating_system
from tests.support import example_data, need_program, run_cli
from yardtwin.clients import Credentials, ServiceError, SimulationClient
from yardtwin.formats import load
from yardtwin.terminal import Job
from yardtwin.twin.client import TwinClient


def _get(url, context=None, token=""):
    handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=context)
    with urllib.request.build_opener(*handlers).open(
        urllib.request.Request(url, headers={"Authorization": f"Bearer {token}"}), timeout=60
    ) as answer:
        return answer.status


@pytest.mark.timeout(1800)
def test_the_demo_overlay_completes_its_own_shift(tmp_path):
    with (
        played(tmp_path, timeout_s=1500) as (processes, prometheus),
        TwinClient(processes.addresses("twin", 7305)) as twin,
    ):
        tally = twin.state().tally
        assert (tally.jobs_done, tally.jobs_left) == (len(example_data("shift")["jobs"]), 0)
        assert len(prometheus.query('yardtwin_evaluations_total{component="simulation"} > 0')) == 2
        assert prometheus.query("yardtwin_twin_internal_errors_total == 0")
        print(processes.log("emulator")[-600:])
        for query in ("max_over_time(process_resident_memory_bytes[1h]) / 2^20", "process_cpu_seconds_total"):
            print(query, {labels["instance"]: round(value) for labels, value in prometheus.query(query)})


@pytest.mark.parametrize("files", [(), ("compose.shadow.yaml",)], ids=["live", "shadow"])
def test_compose_starts_a_shift(tmp_path, files):
    services, passwords = compose_services(*files), make_passwords(tmp_path / "secrets")
    containers = [compose_container(name, services[name], passwords) for name in ("broker", "emulator", *SERVERS)]
    with Processes(containers, tmp_path) as processes:
        targets = [(at, {"__meta_dns_name": name}) for name in SERVERS for at in processes.addresses(name, 7390)]
        prometheus = processes.enter_context(Prometheus("prometheus.yml", targets, tmp_path))
        assert processes.probe("twin") == 1
        processes.start("broker", *SERVERS)
        processes.wait_ready(*SERVERS)
        assert [processes.probe(name) for name in SERVERS] == [0] * 5
        assert _get(f"http://127.0.0.1:{processes.port('twin', 7380)}/") == 200
        assert _get(f"http://127.0.0.1:{processes.port('twin', 7306)}/v1/jobs", token=passwords["api-token"]) == 200
        processes.start("emulator")
        done = 'yardtwin_jobs_done_total{namespace="compose", component="twin"} > 0'
        eventually(lambda: processes.assert_running() or prometheus.query(done), 240)
        assert bool(prometheus.query("yardtwin_twin_instructions_total > 0")) == (not files)


@contextmanager
def _outside_broker(folder, authority, passwords):
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "broker.pem")
    users = folder / "users"
    users.write_text("".join(f"{user}:{passwords[f'mqtt-{user}']}\n" for user in ("twin", "shadow", "terminal")))
    subprocess.run([need_program("mosquitto_passwd"), "-U", users], check=True)
    tls = [f"{key} {folder / 'broker.pem'}" for key in ("certfile", "keyfile")]
    access = f"password_file {users}", f"acl_file {ROOT / 'deploy/mosquitto/access.acl'}"
    with Mosquitto(folder, *tls, *access, scheme="mqtts") as broker:
        yield broker


def _site_secrets(authority, broker_password, page_password):
    server, ca = authority.issue_cert("yardtwin", "127.0.0.1"), authority.cert_pem.bytes().decode()
    pair = {"tls.crt": server.cert_chain_pems[0].bytes().decode(), "tls.key": server.private_key_pem.bytes().decode()}
    return {
        "yardtwin-tls": {**pair, "ca.crt": ca},
        "broker-login": {"password": broker_password, "ca.crt": ca},
        "page-login": {"password": page_password},
        "service-tokens": {"tokens": secrets.token_hex()},
        "api-tokens": {"tokens": secrets.token_hex()},
    }


def _restore_from_a_backup(processes, volume):
    """As docs/operating.md says."""
    assert run_cli("backup", volume / "twin.sqlite", volume / "restored.sqlite").returncode == 0
    assert processes.stop("twin") == 0
    changes = {"YARDTWIN_JOURNAL": "/var/lib/yardtwin/journal/restored.sqlite", "YARDTWIN_SHADOW": "true"}
    processes.containers["twin"].env |= changes
    processes.start("twin")
    processes.wait_ready("twin")


@pytest.mark.parametrize(("name", "user"), [("shadow", "shadow"), ("live", "twin")])
def test_an_overlay_for_a_real_terminal_serves_the_examples_over_tls(tmp_path, name, user):
    authority, passwords = trustme.CA(), make_passwords(tmp_path / "secrets")
    given = _site_secrets(authority, passwords[f"mqtt-{user}"], passwords["page"])
    ca, token = tmp_path / "ca.crt", tmp_path / "token"
    authority.cert_pem.write_to_path(ca)
    token.write_text(given["api-tokens"]["tokens"])
    credentials, env = Credentials(ca=ca, token_file=token), os.environ | {"MQTT_PASSWORD": passwords["mqtt-terminal"]}
    with (
        _outside_broker(tmp_path, authority, passwords) as broker,
        Processes(
            Overlay(name).containers(given), tmp_path, outside={"broker.terminal.example:8883": broker.port}
        ) as processes,
        fleet_manager("--port", broker.port, "--ca", ca, "--username", "terminal", env=env),
    ):
        processes.start(*SERVERS)
        processes.wait_ready(*SERVERS)
        (address,) = processes.addresses("twin", 7305)
        assert processes.probe("twin") == 0
        assert _get(f"https://127.0.0.1:{processes.port('twin', 7380)}/", ssl.create_default_context(cafile=ca)) == 200
        with TwinClient(address, credentials, retry_s=60) as twin:
            eventually(lambda: not twin.status().degraded and twin.status().feed_age_s is not None)
            _, tally = operating_system("--twin", address, "--ca", ca, "--token-file", token)
            assert tally.startswith("Jobs done: 2." if name == "live" else "Jobs done: 0. Jobs left: 2.")
            eventually(lambda: twin.status().plan_number and not twin.status().degraded)
            before = twin.state().tally
            _restore_from_a_backup(processes, tmp_path / "twin-0/var/lib/yardtwin/journal")
            after = twin.state().tally
            assert (after.jobs_done, after.jobs_left) == (before.jobs_done, before.jobs_left)
        # The token of the twin's API opens no compute service.
        with (
            SimulationClient(processes.addresses("simulation", 7303), credentials) as simulation,
            pytest.raises(ServiceError, match="UNAUTHENTICATED"),
        ):
            simulation.simulate(load("appendix"))


def test_the_standby_overlay_is_upgraded_twin_by_twin_over_tls(tmp_path):
    authority, passwords = trustme.CA(), make_passwords(tmp_path / "secrets")
    given = _site_secrets(authority, passwords["mqtt-twin"], passwords["page"])
    given["journal-login"] = {"password": PASSWORD, "ca.crt": given["yardtwin-tls"]["ca.crt"]}
    ca, token = tmp_path / "ca.crt", tmp_path / "token"
    authority.cert_pem.write_to_path(ca)
    token.write_text(given["api-tokens"]["tokens"])
    with (
        _outside_broker(tmp_path, authority, passwords) as broker,
        Postgres(authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.bytes()) as postgres,
        Processes(
            Overlay("standby").containers(given),
            tmp_path,
            outside={"broker.terminal.example:8883": broker.port, "postgres.terminal.example:5432": postgres.port},
        ) as processes,
        TwinClient(processes.addresses("twin", 7305), Credentials(ca=ca, token_file=token), timeout_s=60) as twin,
    ):
        postgres.new_database("yardtwin")
        processes.start("twin")
        processes.wait_ready("twin")
        for number, address in enumerate(processes.addresses("twin", 7306)):
            assert _get(f"https://{address}/v1/jobs", ssl.create_default_context(cafile=ca), token.read_text()) == 200
            twin.add_jobs([Job(id=f"before {number}", pickup="Q1")])
            assert processes.stop("twin", number) == 0
            twin.add_jobs([Job(id=f"during {number}", pickup="Q1")])
            processes.start_replica("twin", number)
            processes.wait_ready("twin")
        assert len(list(twin.jobs())) == 4


def test_the_dask_overlay_gives_the_findings_of_local_cores(tmp_path):
    def findings(out, *where):
        run = run_cli("study", "appendix", "--sweep", "trucks=6,8", "--replications", 3, "--json", "--out", out, *where)
        assert run.returncode == 0, run.stderr
        return json.loads(run.stdout)

    overlay = Overlay("dask")
    with Processes(overlay.containers({}), tmp_path) as processes:
        processes.start("scheduler", "worker")
        processes.wait_listening("scheduler", 8786)
        probe = overlay.main("scheduler")["readinessProbe"]["httpGet"]
        assert _get(f"http://127.0.0.1:{processes.port('scheduler', probe['port'])}{probe['path']}") == 200
        on_dask = findings(tmp_path / "dask", "--dask", f"tcp://127.0.0.1:{processes.port('scheduler', 8786)}")
        processes.assert_running()
    assert on_dask == findings(tmp_path / "local", "--workers", 1)
