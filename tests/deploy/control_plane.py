"""etcd, Kubernetes' API server and its controllers, all on loopback. No kubelet runs, so no pod ever starts."""

import ipaddress
import json
import secrets
import ssl
import subprocess
import sys
import threading
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path

import trustme

from tests.brokers import eventually, free_port
from tests.deploy.manifests import SCRIPTS
from tests.support import need_program

_CONTROLLERS = "deployment,replicaset,statefulset,job,disruption,serviceaccount,garbagecollector"
_START_S = 300


class ControlPlane:
    """`addresses` has each address that one of its processes has been seen to listen on or to connect to."""

    def __init__(self, folder):
        self.folder, self.url, self.addresses = folder, f"https://127.0.0.1:{free_port()}", set()
        self._token, self._processes, self._stack = secrets.token_hex(16), {}, ExitStack()
        self._stopping = threading.Event()
        # Nothing is inherited, so that no proxy and no other cluster's settings can be used.
        self._env = {"HOME": str(folder), "KUBECONFIG": str(folder / "kubeconfig")}

    def __enter__(self):
        with ExitStack() as self._stack:
            self._write_credentials()
            watcher = threading.Thread(target=self._watch_sockets)
            watcher.start()
            self._stack.callback(watcher.join)
            self._stack.callback(self._stopping.set)
            self._start_all()
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def call(self, method, path, body=None, token=None):
        """Raises HTTPError."""
        kind = "application/merge-patch+json" if method == "PATCH" else "application/json"
        headers = {"Authorization": f"Bearer {token or self._token}", "Content-Type": kind}
        request = urllib.request.Request(self.url + path, body and json.dumps(body).encode(), headers, method=method)
        with self._opener.open(request, timeout=60) as response:
            text = response.read()
        return json.loads(text) if text.startswith(b"{") else text

    def kubectl(self, *arguments, stdin=None):
        command = [SCRIPTS / "kubectl", *arguments]
        return subprocess.run(command, input=stdin, env=self._env, capture_output=True, text=True, check=False)

    def _write_credentials(self):
        folder, authority = self.folder, trustme.CA()
        authority.cert_pem.write_to_path(folder / "ca.crt")
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")
        authority.private_key_pem.write_to_path(folder / "accounts.key")
        (folder / "tokens.csv").write_text(f"{self._token},admin,admin,system:masters\n")
        config = {
            "apiVersion": "v1",
            "kind": "Config",
            "clusters": [{"name": "it", "cluster": {"server": self.url, "certificate-authority": "ca.crt"}}],
            "users": [{"name": "admin", "user": {"token": self._token}}],
            "contexts": [{"name": "it", "context": {"cluster": "it", "user": "admin"}}],
            "current-context": "it",
        }
        (folder / "kubeconfig").write_text(json.dumps(config))
        tls = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=folder / "ca.crt"))
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), tls)

    def _start_all(self):
        clients, peers = (f"http://127.0.0.1:{free_port()}" for _ in range(2))
        self._start(
            "etcd",
            "--data-dir=etcd",
            f"--listen-client-urls={clients}",
            f"--advertise-client-urls={clients}",
            f"--listen-peer-urls={peers}",
            f"--initial-advertise-peer-urls={peers}",
            f"--initial-cluster=default={peers}",
        )
        self._start(
            "kube-apiserver",
            f"--etcd-servers={clients}",
            "--bind-address=127.0.0.1",
            "--advertise-address=127.0.0.1",
            f"--secure-port={self.url.rpartition(':')[2]}",
            # The Service `kubernetes` cannot have an endpoint on loopback.
            "--endpoint-reconciler-type=none",
            "--tls-cert-file=server.pem",
            "--tls-private-key-file=server.pem",
            "--token-auth-file=tokens.csv",
            "--anonymous-auth=false",
            "--authorization-mode=RBAC",
            f"--service-account-issuer={self.url}",
            "--service-account-key-file=accounts.key",
            "--service-account-signing-key-file=accounts.key",
            "--service-cluster-ip-range=198.51.100.0/24",
        )
        eventually(self._is_ready, _START_S)
        self._start(
            "kube-controller-manager",
            "--kubeconfig=kubeconfig",
            "--bind-address=127.0.0.1",
            "--secure-port=0",
            "--leader-elect=false",
            "--kube-api-qps=500",
            "--kube-api-burst=500",
            f"--controllers={_CONTROLLERS}",
        )

    def _start(self, name, *flags):
        log = self._stack.enter_context((self.folder / f"{name}.log").open("w"))
        process = subprocess.Popen([need_program(name), *flags], cwd=self.folder, env=self._env, stdout=log, stderr=log)
        self._processes[name] = self._stack.enter_context(process)
        self._stack.callback(process.kill)

    def _is_ready(self):
        for name, process in self._processes.items():
            assert process.poll() is None, (self.folder / f"{name}.log").read_text()[-2000:]
        try:
            return self.call("GET", "/readyz") == b"ok"
        except OSError:
            self._stopping.wait(0.5)
            return False

    def _watch_sockets(self):
        while not self._stopping.wait(0.1):
            for process in list(self._processes.values()):
                with suppress(OSError):
                    self.addresses.update(_addresses_of(process.pid))


def _addresses_of(pid):
    """Both ends of each of its sockets. One that listens has no other end."""
    own = set()
    for link in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(OSError):
            own.add(str(link.readlink()))
    for table in Path(f"/proc/{pid}/net").glob("[tu][cd]p*"):
        for row in (line.split() for line in table.read_text().splitlines()[1:]):
            if f"socket:[{row[9]}]" in own:
                yield from (_address(end) for end in row[1:3] if not end.endswith(":0000"))


def _address(end):
    digits = end.partition(":")[0]
    words = (int(digits[at : at + 8], 16).to_bytes(4, sys.byteorder) for at in range(0, len(digits), 8))
    return str(ipaddress.ip_address(b"".join(words)))
