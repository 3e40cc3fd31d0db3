"""The manifests on a real control plane. It is run by .ci/checks/kubernetes, and not by `make test`.

The tests set the pods' status in place of a kubelet.
"""

import itertools
import subprocess
import sys
import time
from contextlib import ExitStack
from urllib.error import HTTPError

import pytest
import yaml

from tests.brokers import eventually
from tests.deploy.control_plane import ControlPlane
from tests.deploy.manifests import OVERLAYS, ROOT, Overlay
from tests.deploy.test_label_leader import Twin
from tests.rpc.serving import server_of

_QUIET_S = 3
"""The controllers act within a tenth of this."""
_numbers = itertools.count()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ControlPlane(tmp_path_factory.mktemp("control-plane")) as plane:
        yield plane
    assert plane.addresses == {"127.0.0.1"}


class Namespace:
    """A new one that enforces the `restricted` standard."""

    def __init__(self, cluster):
        self.cluster, self.name = cluster, f"terminal-{next(_numbers)}"
        self.core, self.apps = (f"{api}/namespaces/{self.name}" for api in ("/api/v1", "/apis/apps/v1"))
        labels = {f"pod-security.kubernetes.io/{mode}": "restricted" for mode in ("enforce", "warn")}
        cluster.call("POST", "/api/v1/namespaces", {"metadata": {"name": self.name, "labels": labels}})

    def apply(self, overlay):
        for document in overlay.documents:
            for named in (document["metadata"], *document.get("subjects", ())):
                named.update({"namespace": self.name} if "namespace" in named else {})
        text = yaml.safe_dump_all(overlay.documents)
        return self.cluster.kubectl("apply", "--server-side", "--warnings-as-errors", "-f", "-", stdin=text)

    def pods(self, selector=None):
        query = ",".join(f"{key}={value}" for key, value in (selector or {}).items())
        found = self.cluster.call("GET", f"{self.core}/pods?labelSelector={query}")["items"]
        return {pod["metadata"]["name"]: pod["metadata"] for pod in found}

    def behind(self, service):
        return sorted(self.pods(self.cluster.call("GET", f"{self.core}/services/{service}")["spec"]["selector"]))

    def uid(self, pod):
        return self.pods().get(pod, {}).get("uid")

    def set_ready(self, pod, ready=True, since="2020-01-01T00:00:00Z"):
        eventually(lambda: self.uid(pod))
        condition = {"type": "Ready", "status": str(ready), "lastTransitionTime": since}
        status = {"phase": "Running", "conditions": [condition]}
        self.cluster.call("PATCH", f"{self.core}/pods/{pod}/status", {"status": status})

    def start_twins(self, overlay):
        done = self.apply(overlay)
        assert done.returncode == 0, done.stderr
        for pod in ("twin-0", "twin-1"):
            self.set_ready(pod)
        self.wait_for_available(2)
        return self

    def wait_for_available(self, count):
        eventually(lambda: self._twins()["status"].get("availableReplicas") == count)

    def roll_out(self):
        """Returns once the controller has had its chance to act on the change."""
        change = {"spec": {"template": {"metadata": {"annotations": {"release": str(next(_numbers))}}}}}
        generation = self.cluster.call("PATCH", f"{self.apps}/statefulsets/twin", change)["metadata"]["generation"]
        eventually(lambda: self._twins()["status"]["observedGeneration"] >= generation)
        time.sleep(_QUIET_S)

    def replaced(self, pod, uid):
        return eventually(lambda: self.uid(pod) not in (None, uid))

    def _twins(self):
        return self.cluster.call("GET", f"{self.apps}/statefulsets/twin")


def in_parallel():
    """The standby overlay as the first release with a standby had it."""
    overlay = Overlay("standby")
    overlay.workloads["twin"]["spec"]["podManagementPolicy"] = "Parallel"
    return overlay


@pytest.mark.parametrize("name", OVERLAYS)
def test_an_overlay_is_admitted_under_the_restricted_standard_and_gets_its_pods(cluster, name):
    namespace, overlay = Namespace(cluster), Overlay(name)
    done = namespace.apply(overlay)
    assert (done.returncode, done.stderr) == (0, "")
    for workload in overlay.workloads.values():
        eventually(lambda workload=workload: namespace.pods(workload["spec"]["template"]["metadata"]["labels"]))


def test_the_standard_is_in_force(cluster):
    overlay = Overlay("dask")
    del overlay.main("worker")["securityContext"]["capabilities"]
    done = Namespace(cluster).apply(overlay)
    assert (done.returncode, "would violate PodSecurity" in done.stderr) == (1, True)


def test_a_rollout_never_removes_the_only_healthy_twin(cluster):
    namespace = Namespace(cluster).start_twins(Overlay("standby"))
    first, second = namespace.uid("twin-0"), namespace.uid("twin-1")
    namespace.set_ready("twin-0", False)
    namespace.wait_for_available(1)
    namespace.roll_out()
    assert namespace.uid("twin-1") == second

    namespace.set_ready("twin-0")
    namespace.replaced("twin-1", second)
    time.sleep(_QUIET_S)
    assert namespace.uid("twin-0") == first, "the new twin-1 is not ready"
    namespace.set_ready("twin-1", since=time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()))
    time.sleep(_QUIET_S)
    assert namespace.uid("twin-0") == first, "the new twin-1 has only just become ready"
    namespace.replaced("twin-0", first)

    second = namespace.uid("twin-1")
    namespace.roll_out()
    assert namespace.uid("twin-1") == second, "the new twin-0 is not ready"


def test_a_rollout_with_parallel_pods_would_remove_it(cluster):
    namespace = Namespace(cluster).start_twins(in_parallel())
    healthy = namespace.uid("twin-1")
    namespace.set_ready("twin-0", False)
    namespace.wait_for_available(1)
    namespace.roll_out()
    assert namespace.uid("twin-1") != healthy


def test_a_twin_that_never_became_ready_is_mended_by_deleting_its_pod(cluster):
    namespace = Namespace(cluster).start_twins(Overlay("standby"))
    healthy = namespace.uid("twin-0")
    namespace.roll_out()
    namespace.roll_out()
    broken = namespace.uid("twin-1")
    assert namespace.uid("twin-0") == healthy
    cluster.call("DELETE", f"{namespace.core}/pods/twin-1")
    namespace.replaced("twin-1", broken)
    namespace.set_ready("twin-1")
    namespace.replaced("twin-0", healthy)


def test_the_manuals_step_from_parallel_pods_keeps_both_twins(cluster):
    namespace = Namespace(cluster).start_twins(in_parallel())
    before = namespace.uid("twin-0"), namespace.uid("twin-1")
    assert "Forbidden" in namespace.apply(Overlay("standby")).stderr
    assert cluster.kubectl("-n", namespace.name, "delete", "statefulset", "twin", "--cascade=orphan").returncode == 0
    assert namespace.apply(Overlay("standby")).returncode == 0
    namespace.wait_for_available(2)
    assert (namespace.uid("twin-0"), namespace.uid("twin-1")) == before


def test_a_drain_cannot_evict_the_only_healthy_twin(cluster):
    namespace = Namespace(cluster).start_twins(Overlay("standby"))
    namespace.set_ready("twin-0", False)
    budget = f"/apis/policy/v1/namespaces/{namespace.name}/poddisruptionbudgets/twin"
    eventually(lambda: cluster.call("GET", budget)["status"]["currentHealthy"] == 1)

    def evict(pod):
        eviction = {"apiVersion": "policy/v1", "kind": "Eviction", "metadata": {"name": pod}}
        cluster.call("POST", f"{namespace.core}/pods/{pod}/eviction", eviction)

    with pytest.raises(HTTPError, match="429"):
        evict("twin-1")
    evict("twin-0")


def test_the_labeller_moves_the_services_with_its_own_account_and_may_do_no_more(cluster, tmp_path):
    namespace, twin = Namespace(cluster).start_twins(Overlay("standby")), Twin()
    bound = {"boundObjectRef": {"apiVersion": "v1", "kind": "Pod", "name": "twin-1"}}
    token = cluster.call("POST", f"{namespace.core}/serviceaccounts/twin/token", {"spec": bound})["status"]["token"]
    files = {"token": token, "namespace": namespace.name, "ca.crt": (cluster.folder / "ca.crt").read_text()}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    cluster.call("PATCH", f"{namespace.core}/pods/twin-0", {"metadata": {"labels": {"yardtwin/leader": "true"}}})
    assert (namespace.behind("twin"), namespace.behind("twin-leader")) == (["twin-0", "twin-1"], ["twin-0"])

    with ExitStack() as stack:
        server = stack.enter_context(server_of(twin))
        server.started.result(60)
        flags = "--health", str(server.address), "--api", cluster.url, "--account", tmp_path
        script = subprocess.Popen([sys.executable, ROOT / "deploy/label_leader.py", "twin-1", *flags])
        stack.enter_context(script)
        stack.callback(script.terminate)
        for twin.leading, leaders in ((True, ["twin-1"]), (False, [])):
            server.check_health()
            wanted = ["twin-1"], leaders
            eventually(lambda wanted=wanted: (namespace.behind("twin"), namespace.behind("twin-leader")) == wanted)

    other = eventually(lambda: next((name for name in namespace.pods() if not name.startswith("twin")), None))
    for method, path in (("PATCH", f"pods/{other}"), ("DELETE", "pods/twin-0"), ("GET", "secrets")):
        with pytest.raises(HTTPError, match="403"):
            cluster.call(method, f"{namespace.core}/{path}", {"metadata": {}} if method == "PATCH" else None, token)
