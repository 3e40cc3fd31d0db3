"""What must hold of the manifests, and that no schema can say."""

import itertools
import re
import shutil
from importlib.metadata import version

import pytest
import yaml
from typer.main import get_command

from tests.deploy.manifests import OVERLAYS, ROOT, Overlay, compose_services, output_of
from yardtwin.cli.main import app
from yardtwin.rpc.replicas import RESOLVE_EVERY_S
from yardtwin.rpc.settings import ServerSettings

COMPUTE = ("routing", "allocation", "simulation", "optimization")
WITH_A_TWIN = ("demo", "shadow", "live", "standby")


def _allows(overlay, direction, pod, port, is_peer):
    """Every pod is under the policy that denies all, so only what a rule names gets through."""
    for policy in overlay.all("NetworkPolicy").values():
        spec = policy["spec"]
        if direction.title() in spec["policyTypes"] and overlay.selects(
            spec["podSelector"].get("matchLabels", {}), pod
        ):
            for rule in spec.get(direction, ()):
                peers = rule["from" if direction == "ingress" else "to"]
                if port in [entry["port"] for entry in rule["ports"]] and any(map(is_peer, peers)):
                    return True
    return False


def _reaches(overlay, caller, callee, port):
    def is_pod(name):
        return lambda peer: (
            [*peer] == ["podSelector"] and overlay.selects(peer["podSelector"].get("matchLabels", {}), name)
        )

    return _allows(overlay, "egress", caller, port, is_pod(callee)) and _allows(
        overlay, "ingress", callee, port, is_pod(caller)
    )


@pytest.mark.parametrize("name", OVERLAYS)
def test_the_network_lets_through_the_calls_that_are_made_and_no_others(name):
    overlay = Overlay(name)
    denial = overlay.all("NetworkPolicy")["deny-all-but-dns"]["spec"]
    assert (denial["podSelector"], denial["policyTypes"]) == ({}, ["Ingress", "Egress"])
    assert all(_allows(overlay, "egress", pod, 53, bool) for pod in overlay.workloads)
    open_ways = {
        (caller, callee, port["containerPort"])
        for caller, callee in itertools.permutations(overlay.workloads, 2)
        for port in overlay.main(callee).get("ports", ())
        if _reaches(overlay, caller, callee, port["containerPort"])
    }
    # Dask's workers tell the scheduler their own addresses.
    assert open_ways == overlay.calls() | ({("scheduler", "worker", 8788)} if name == "dask" else set())


@pytest.mark.parametrize("name", ["shadow", "live", "standby"])
def test_the_twin_alone_reaches_the_outside_broker(name):
    overlay = Overlay(name)
    url = yaml.safe_load((ROOT / "k8s/components/terminal/twin.yaml").read_text())["broker"]["url"]
    port = int(url.rpartition(":")[2])
    assert [pod for pod in overlay.workloads if _allows(overlay, "egress", pod, port, lambda p: "ipBlock" in p)] == [
        "twin"
    ]


@pytest.mark.parametrize("name", OVERLAYS)
def test_pods_are_confined_and_secrets_only_referred_to(name):
    overlay = Overlay(name)
    assert not overlay.all("Secret")
    for workload in overlay.workloads:
        pod, main = overlay.pod(workload), overlay.main(workload)
        assert pod["securityContext"]["runAsNonRoot"]
        assert pod["automountServiceAccountToken"] is False
        assert main["securityContext"]["readOnlyRootFilesystem"]
        assert main["securityContext"]["capabilities"] == {"drop": ["ALL"]}
        assert all(main["resources"][kind].keys() == {"cpu", "memory"} for kind in ("requests", "limits"))
        assert not [key for key in overlay.env(workload) if re.search("(PASSWORD|TOKEN)$", key)]
        assert workload == "broker" or main["image"].endswith(f"/yardtwin:{version('yardtwin')}")
        assert name == "demo" or not [key for key in overlay.env(workload) if "INSECURE" in key]


@pytest.mark.parametrize("name", WITH_A_TWIN)
def test_probes_ask_the_port_without_tls(name):
    overlay = Overlay(name)
    for server in (*COMPUTE, "twin"):
        port = int(overlay.env(server)["YARDTWIN_HEALTH_LISTEN"].removeprefix("0.0.0.0:"))
        assert overlay.main(server)["readinessProbe"]["grpc"] == {"port": port}
        assert overlay.main(server)["livenessProbe"]["grpc"] == {"port": port, "service": "liveness"}


@pytest.mark.parametrize("name", WITH_A_TWIN)
def test_there_is_one_twin_and_each_replica_of_the_rest_has_an_address(name):
    overlay = Overlay(name)
    assert overlay.all("StatefulSet")["twin"]["spec"]["replicas"] == (2 if name == "standby" else 1)
    assert ("volumeClaimTemplates" in overlay.workloads["twin"]["spec"]) == (name in ("shadow", "live"))
    assert (overlay.env("twin").get("YARDTWIN_SHADOW") == "true") == (name == "shadow")
    assert all(overlay.all("Service")[service]["spec"]["clusterIP"] == "None" for service in COMPUTE)
    for pod in map(overlay.pod, COMPUTE):
        lingers_s = pod["containers"][0]["lifecycle"]["preStop"]["sleep"]["seconds"]
        assert RESOLVE_EVERY_S + 30 < lingers_s < pod["terminationGracePeriodSeconds"] - ServerSettings.drain_s
    # Each apply would undo the autoscaler's work.
    assert "replicas" not in overlay.workloads["simulation"]["spec"]


@pytest.mark.parametrize("name", WITH_A_TWIN)
def test_the_operating_system_reaches_both_ports_of_the_api(name):
    overlay, allowed = Overlay(name), {"namespaceSelector": {"matchLabels": {"yardtwin/api": "allowed"}}}
    for port in (7305, int(overlay.env("twin")["YARDTWIN_HTTP"].rpartition(":")[2])):
        assert overlay.behind("twin", port) == "twin"
        assert _allows(overlay, "ingress", "twin", port, allowed.__eq__)


def test_the_twins_of_a_pair_reach_each_other_and_their_database():
    overlay = Overlay("standby")
    assert overlay.replicas("twin") == 2
    assert _reaches(overlay, "twin", "twin", 7305)
    assert not _reaches(Overlay("live"), "twin", "twin", 7305)
    assert [pod for pod in overlay.workloads if _allows(overlay, "egress", pod, 5432, bool)] == ["twin"]


def test_with_cilium_the_twins_are_let_through_to_the_api_server(tmp_path):
    shutil.copytree(ROOT / "k8s", tmp_path / "k8s")
    with (tmp_path / "k8s/overlays/standby/kustomization.yaml").open("a") as file:
        file.write("  - ../../components/cilium\n")
    documents = yaml.safe_load_all(output_of("kubectl", "kustomize", tmp_path / "k8s/overlays/standby"))
    (policy,) = (document for document in documents if document["kind"] == "CiliumNetworkPolicy")
    overlay, labels = Overlay("standby"), policy["spec"]["endpointSelector"]["matchLabels"]
    assert [name for name in overlay.workloads if overlay.selects(labels, name)] == ["twin"]
    assert policy["metadata"]["namespace"] == overlay.workloads["twin"]["metadata"]["namespace"]
    assert policy["spec"]["egress"] == [{"toEntities": ["kube-apiserver"]}]


def test_every_variable_is_one_that_its_command_reads():
    """A misspelt one would be passed over in silence."""
    settings = [(Overlay(name), pod) for name in WITH_A_TWIN for pod in (*COMPUTE, "twin")]
    given = [
        (overlay.main(pod)["args"], overlay.env(pod)) for overlay, pod in [*settings, (Overlay("demo"), "emulator")]
    ]
    given += [
        (service["command"], service["environment"])
        for file in ("compose.shadow.yaml", "compose.standby.yaml")
        for service in compose_services(file).values()
        if "yardtwin" in service["image"]
    ]
    commands = get_command(app).commands
    for arguments, env in given:
        command = commands["serve"].commands[arguments[1]] if arguments[0] == "serve" else commands[arguments[0]]
        unread = env.keys() - {parameter.envvar for parameter in command.params}
        # These are shared by all five services, and only those that make calls read them.
        assert all(key.startswith("YARDTWIN_REMOTE_") and arguments[1] in COMPUTE[:3] for key in unread), unread


def test_compose_publishes_only_on_loopback_and_holds_no_password():
    services = compose_services("compose.standby.yaml")
    assert services.keys() == {*COMPUTE, "twin", "standby", "postgres", "emulator", "broker", "prometheus", "grafana"}
    assert all(7306 in [port["target"] for port in services[name]["ports"]] for name in ("twin", "standby"))
    assert services["twin"]["image"].endswith(f":{version('yardtwin')}")
    for service in services.values():
        assert service["read_only"]
        assert all(port["host_ip"] == "127.0.0.1" for port in service.get("ports", ()))
        assert not [key for key in service.get("environment", {}) if key.endswith("PASSWORD")]


def test_every_alert_is_tested_and_explained():
    folder = ROOT / "deploy" / "prometheus"
    alerts = set(re.findall(r"- alert: (\w+)", (folder / "alerts.yml").read_text()))
    cases = yaml.safe_load((folder / "alerts.test.yml").read_text())["tests"]
    assert {test["alertname"] for case in cases for test in case["alert_rule_test"] if test["exp_alerts"]} == alerts
    assert set(re.findall(r"\| `(Yardtwin\w+)`", (ROOT / "docs" / "operating.md").read_text())) == alerts
