"""The labelling script, between a real health port and a stand-in for Kubernetes' API."""

import json
import ssl
import subprocess
import sys
import threading
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, HTTPServer

import trustme

from tests.brokers import eventually
from tests.deploy.manifests import ROOT, Overlay
from tests.rpc.serving import Scripted, server_of


class Twin(Scripted):
    leading = False

    def further_health(self):
        return {"leader": self.leading}


class Pods(BaseHTTPRequestHandler):
    def do_PATCH(self):
        assert self.headers["Authorization"] == "Bearer a-token"
        assert self.headers["Content-Type"] == "application/merge-patch+json"
        pod = self.path.removeprefix("/api/v1/namespaces/live/pods/")
        patch = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["metadata"]["labels"]
        self.server.labels[pod] = {name: value for name, value in (self.server.labels[pod] | patch).items() if value}
        self.send_response(200)
        self.end_headers()


def test_the_services_follow_the_leader_and_drop_a_dead_one(tmp_path):
    overlay, authority, twin = Overlay("standby"), trustme.CA(), Twin()
    authority.cert_pem.write_to_path(tmp_path / "ca.crt")
    (tmp_path / "token").write_text("a-token")
    (tmp_path / "namespace").write_text("live")
    authority.issue_cert("127.0.0.1").configure_cert(tls := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER))
    born = overlay.workloads["twin"]["spec"]["template"]["metadata"]["labels"]

    def behind(service):
        wanted = overlay.all("Service")[service]["spec"]["selector"]
        return [pod for pod, labels in api.labels.items() if wanted.items() <= labels.items()]

    with ExitStack() as stack:
        api, server = stack.enter_context(HTTPServer(("127.0.0.1", 0), Pods)), stack.enter_context(server_of(twin))
        api.socket = tls.wrap_socket(api.socket, server_side=True)
        api.labels = {"twin-0": born | {"yardtwin/leader": "true"}, "twin-1": born}
        threading.Thread(target=api.serve_forever, args=[0.05], daemon=True).start()
        stack.callback(api.shutdown)
        server.started.result(60)
        assert (behind("twin"), behind("twin-leader")) == (["twin-0", "twin-1"], ["twin-0"])
        flags = "--health", str(server.address), "--api", f"https://127.0.0.1:{api.server_port}", "--account", tmp_path
        script = subprocess.Popen([sys.executable, ROOT / "deploy/label_leader.py", "twin-1", *flags])
        stack.enter_context(script)
        stack.callback(script.terminate)
        for twin.leading, leaders in ((True, ["twin-1"]), (False, [])):
            server.check_health()
            eventually(lambda leaders=leaders: (behind("twin"), behind("twin-leader")) == (["twin-1"], leaders))
    assert script.returncode == 0
