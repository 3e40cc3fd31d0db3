"""The rendered overlays and the Compose file, read as the containers that they would run."""

import json
import math
import re
import subprocess
import sysconfig
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
SCRIPTS = Path(sysconfig.get_path("scripts"))
OVERLAYS = sorted(path.name for path in (ROOT / "k8s" / "overlays").iterdir())


@dataclass
class Container:
    """`mounts` has the files in each folder that is mounted."""

    name: str
    command: list
    env: dict
    mounts: dict = field(default_factory=dict)
    replicas: int = 1


def output_of(tool, *arguments):
    return subprocess.run([SCRIPTS / tool, *arguments], capture_output=True, text=True, check=True).stdout


class Overlay:
    def __init__(self, name):
        self.documents = list(yaml.load_all(_rendered(name), getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
        self.workloads = self.all("Deployment") | self.all("StatefulSet") | self.all("Job")

    def all(self, kind):
        return {document["metadata"]["name"]: document for document in self.documents if document["kind"] == kind}

    def pod(self, name):
        return self.workloads[name]["spec"]["template"]["spec"]

    def main(self, name):
        (container,) = self.pod(name)["containers"]
        return container

    def selects(self, labels, name):
        return labels.items() <= self.workloads[name]["spec"]["template"]["metadata"]["labels"].items()

    def behind(self, service, port):
        """The workload that answers at an address."""
        spec = self.all("Service")[service]["spec"]
        (name,) = (name for name in self.workloads if self.selects(spec["selector"], name))
        (target,) = (entry.get("targetPort", port) for entry in spec["ports"] if entry["port"] == port)
        assert target == port
        assert port in [entry["containerPort"] for entry in self.main(name)["ports"]]
        return name

    def calls(self):
        """(caller, workload, port) for each address in a pod's arguments and settings."""
        found = set()
        for name in self.workloads:
            text = " ".join([*self.main(name).get("args", ()), *self.env(name).values()])
            for service, port in re.findall(r"(?<!\.)\b([a-z]+):(\d+)\b", text):
                found.add((name, self.behind(service, int(port)), int(port)))
        return found

    def env(self, name):
        main, env = self.main(name), {}
        for source in main.get("envFrom", ()):
            env |= self.all("ConfigMap")[source["configMapRef"]["name"]]["data"]
        for entry in main.get("env", ()):
            if "value" in entry:
                env[entry["name"]] = entry["value"]
            elif entry["valueFrom"] == {"resourceFieldRef": {"resource": "limits.cpu"}}:
                env[entry["name"]] = str(math.ceil(float(main["resources"]["limits"]["cpu"])))
            else:
                assert entry["valueFrom"] == {"fieldRef": {"fieldPath": "status.podIP"}}
                env[entry["name"]] = "127.0.0.1"
        return env

    def replicas(self, name):
        scaler = self.all("HorizontalPodAutoscaler").get(name)
        return scaler["spec"]["minReplicas"] if scaler else self.workloads[name]["spec"].get("replicas", 1)

    def containers(self, secrets):
        """`secrets` has the keys and values of each Secret, by its name."""
        return [self._container(name, secrets) for name in self.workloads]

    def _container(self, name, secrets):
        main, env = self.main(name), self.env(name)
        claims = self.workloads[name]["spec"].get("volumeClaimTemplates", ())
        volumes = {claim["metadata"]["name"]: {} for claim in claims}
        volumes |= {volume["name"]: self._files(volume, secrets) for volume in self.pod(name)["volumes"]}
        arguments = [re.sub(r"\$\((\w+)\)", lambda found: env[found[1]], text) for text in main.get("args", ())]
        mounts = {mount["mountPath"]: volumes[mount["name"]] for mount in main["volumeMounts"]}
        return Container(name, [*main.get("command", ["yardtwin"]), *arguments], env, mounts, self.replicas(name))

    def _files(self, volume, secrets):
        if "configMap" in volume:
            return self.all("ConfigMap")[volume["configMap"]["name"]]["data"]
        if "secret" not in volume:
            return {}
        values, items = secrets[volume["secret"]["secretName"]], volume["secret"].get("items")
        return {item["path"]: values[item["key"]] for item in items} if items else values


@cache
def _rendered(name):
    return output_of("kubectl", "kustomize", ROOT / "k8s" / "overlays" / name)


def compose_services(*files):
    arguments = [f"--file={ROOT / 'deploy' / name}" for name in ("compose.yaml", *files)]
    return json.loads(output_of("docker-compose", *arguments, "config", "--format", "json"))["services"]


def compose_container(name, service, passwords):
    mounts = {path.partition(":")[0]: {} for path in service["tmpfs"]}
    for volume in service.get("volumes", ()):
        files = Path(volume["source"]).iterdir() if volume["type"] == "bind" else ()
        mounts[volume["target"]] = {path.name: path.read_text() for path in files}
    for secret in service.get("secrets", ()):
        folder, _, file = secret["target"].rpartition("/")
        mounts.setdefault(folder, {})[file] = passwords[secret["source"]]
    command = [*(service["entrypoint"] or ["yardtwin"]), *(service["command"] or ())]
    return Container(name, command, service.get("environment", {}), mounts, service.get("scale", 1))


def make_passwords(folder):
    subprocess.run([ROOT / "deploy" / "make-secrets", folder], check=True, capture_output=True)
    return {path.name: path.read_text() for path in folder.iterdir()}
