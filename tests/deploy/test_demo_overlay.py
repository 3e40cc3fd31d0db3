"""The demo overlay as processes, watched by a real Prometheus. `whole_stacks.py` plays its own, longer shift."""

import json
import re
from contextlib import contextmanager

import grpc
import pytest
import yaml

from tests.brokers import eventually
from tests.deploy.manifests import ROOT, Overlay, make_passwords
from tests.deploy.processes import Processes
from tests.deploy.prometheus import FOLDER, Prometheus
from yardtwin.twin.client import TwinClient

pytestmark = pytest.mark.slow
SERVERS = ("routing", "allocation", "simulation", "optimization", "twin")
SELECTOR = re.compile(r"\b(yardtwin_\w+|process_\w+|up)\b(?:\{([^}]*)\})?")
MATCHER = re.compile(r'(\w+)(=~|!~|!=|=)"([^"]*)"')
NOT_IN_THE_DEMO = {
    **dict.fromkeys(("yardtwin_webhook_backlog", "yardtwin_webhook_posts_total"), "webhooks/outbox.py"),
    **dict.fromkeys(("yardtwin_twin_fence", "yardtwin_twin_leading", "yardtwin_twin_standing_by"), "forwarding.py"),
}
"""It has no webhooks and no standby, so these are only looked for where they are declared."""


@contextmanager
def played(folder, paths=(), timeout_s=240):
    overlay = Overlay("demo")
    containers = overlay.containers({"demo-passwords": make_passwords(folder / "secrets")})
    with Processes(containers, folder, paths) as processes:
        targets = [
            (address, _discovered(overlay, name, number))
            for name in SERVERS
            for number, address in enumerate(processes.addresses(name, 7390))
        ]
        prometheus = processes.enter_context(Prometheus("kubernetes.yml", targets, folder))
        processes.start("broker", *SERVERS)
        processes.wait_ready(*SERVERS)
        processes.start("emulator")
        assert processes.running["emulator", 0].wait(timeout_s) == 0, processes.log("emulator")
        processes.assert_running()
        yield processes, prometheus


def _discovered(overlay, name, number):
    workload = overlay.workloads[name]
    (port,) = (port["name"] for port in overlay.main(name)["ports"] if port["containerPort"] == 7390)
    labels = workload["spec"]["template"]["metadata"]["labels"]
    return {
        "__meta_kubernetes_namespace": workload["metadata"]["namespace"],
        "__meta_kubernetes_pod_name": f"{name}-{number}",
        "__meta_kubernetes_pod_container_port_name": port,
        **{f"__meta_kubernetes_pod_label_{re.sub('[^a-z]', '_', key)}": value for key, value in labels.items()},
    }


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    scenario = yaml.safe_load((ROOT / "k8s/components/terminal/scenario.yaml").read_text())
    scenario["jobs"] = [{"id": "J1", "pickup": "Q1", "dropoff": "CY1"}, {"id": "J2", "pickup": "Q1", "dropoff": "CY2"}]
    scenario["visits"] = [{"id": "V1", "arrival_s": 5}, {"id": "V2", "arrival_s": 20, "collect": "CY2"}]
    (folder / "shift.json").write_text(json.dumps(scenario))
    with played(folder, {"shift": folder / "shift.json"}) as (processes, prometheus):
        # Rates need two samples.
        eventually(lambda: len(prometheus.query("rate(process_cpu_seconds_total[5m])")) == 6)
        eventually(lambda: prometheus.query("count_over_time((yardtwin_visits_done_total == 2)[1m:1s]) > 3"))
        yield processes, prometheus


def test_the_rendered_overlay_completes_a_shift(demo):
    processes, prometheus = demo
    with TwinClient(processes.addresses("twin", 7305)) as twin:
        tally = twin.state().tally
    assert (tally.jobs_done, tally.jobs_left, tally.visits_done) == (2, 0, 2)
    called = prometheus.query('sum by (instance) (yardtwin_rpc_calls_total{code="OK"}) > 0')
    assert {labels["instance"] for labels, _ in called} == {"simulation-1", *(f"{name}-0" for name in SERVERS)}
    assert prometheus.query('yardtwin_search_evaluations_total{where="remote"} > 0')
    assert processes.probe("twin") == 0


def test_every_metric_in_the_alerts_and_the_dashboard_is_exported(demo):
    _, prometheus = demo
    panels = json.loads((ROOT / "deploy/grafana/dashboard.json").read_text())["panels"]
    queries = [target for panel in panels for target in panel.get("targets", ())]
    groups = yaml.safe_load((FOLDER / "alerts.yml").read_text())["groups"]
    rules = [rule["expr"] for group in groups for rule in group["rules"]]
    cases = yaml.safe_load((FOLDER / "alerts.test.yml").read_text())["tests"]
    supposed = [row["series"] for case in cases for row in case["input_series"]]
    assert min(map(len, (queries, rules, supposed))) > 10

    for query in queries:
        found = prometheus.query(query["expr"].replace("$namespace", "yardtwin-demo").replace("$__rate_interval", "1m"))
        assert found, query["expr"]
        assert set(re.findall(r"\{\{(\w+)\}\}", query.get("legendFormat", ""))) <= found[0][0].keys(), query
    for rule in rules:
        prometheus.query(rule)
    for name, matchers in {found for text in [*rules, *supposed] for found in SELECTOR.findall(text)}:
        series = [labels for labels, _ in prometheus.query(name)]
        if name in NOT_IN_THE_DEMO:
            source = ROOT / "services/yardtwin/twin/api" / NOT_IN_THE_DEMO[name]
            assert f'"{name.removesuffix("_total")}"' in source.read_text()
            continue
        assert series, f"{name} is not exported"
        for label, _, values in MATCHER.findall(matchers):
            seen = {labels[label] for labels in series} | _rare_values(label)
            assert label == "namespace" or set(values.split("|")) <= seen, f"{name}: {label}"


def _rare_values(label):
    """Those that have no series until something goes wrong."""
    if label == "reason":
        feed = ROOT / "services/yardtwin/feed"
        return {word for path in feed.rglob("*.py") for word in re.findall(r'"(\w+)"', path.read_text())}
    return set(grpc.StatusCode.__members__) if label == "code" else set()
