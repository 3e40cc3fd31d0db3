"""Beside a twin that has a standby: keep its pod's labels true, for the Services that select by them.

`yardtwin/leader` is on the leader alone. A new leader also takes `yardtwin/answers` off the other pod, as Kubernetes
needs most of a minute to notice a dead node. A pod that is alive puts that label back itself.
"""

import argparse
import json
import math
import signal
import ssl
import sys
import time
import urllib.request
from http.client import HTTPException
from pathlib import Path

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

LEADER, ANSWERS = "yardtwin/leader", "yardtwin/answers"
_POLL_S, _RENEW_S, _TIMEOUT_S = 0.25, 3, 2


def leads(health: health_pb2_grpc.HealthStub) -> bool:
    try:
        answer = health.Check(health_pb2.HealthCheckRequest(service="leader"), timeout=_TIMEOUT_S)
    except grpc.RpcError:
        return False
    return answer.status == answer.SERVING


def label(api: str, account: Path, pod: str, labels: dict[str, str | None]) -> bool:
    """None takes a label off. The token is read each time, as Kubernetes renews it."""
    try:
        namespace, token = ((account / name).read_text().strip() for name in ("namespace", "token"))
        request = urllib.request.Request(
            f"{api}/api/v1/namespaces/{namespace}/pods/{pod}",
            json.dumps({"metadata": {"labels": labels}}).encode(),
            {"Authorization": f"Bearer {token}", "Content-Type": "application/merge-patch+json"},
            method="PATCH",
        )
        tls = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=account / "ca.crt"))
        urllib.request.build_opener(urllib.request.ProxyHandler({}), tls).open(request, timeout=_TIMEOUT_S).close()
    except (OSError, HTTPException) as error:
        if getattr(error, "code", None) != 404:
            print(f"cannot label {pod}: {error}", file=sys.stderr, flush=True)
            return False
    return True


def keep_labels(health: health_pb2_grpc.HealthStub, api: str, account: Path, pod: str, others: list[str]) -> None:
    led, told_s, unseated = False, -math.inf, False
    while True:
        leading = leads(health)
        if leading != led or time.monotonic() >= told_s + _RENEW_S:
            led, told_s = leading, time.monotonic()
            label(api, account, pod, {LEADER: "true" if leading else None, ANSWERS: "true"})
            gone = dict.fromkeys((LEADER, ANSWERS))
            unseated = leading and (unseated or all(label(api, account, other, gone) for other in others))
        time.sleep(_POLL_S)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pod")
    parser.add_argument("--pods", nargs="+", default=["twin-0", "twin-1"])
    parser.add_argument("--health", required=True, metavar="HOST:PORT")
    parser.add_argument("--api", required=True, metavar="URL")
    parser.add_argument("--account", type=Path, required=True, help="a folder with token, ca.crt and namespace")
    given = parser.parse_args()
    # As a container's first process, it would otherwise ignore the signal.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    options = [("grpc.enable_http_proxy", 0), ("grpc.max_reconnect_backoff_ms", 1000)]
    with grpc.insecure_channel(given.health, options) as channel:
        others = [pod for pod in given.pods if pod != given.pod]
        keep_labels(health_pb2_grpc.HealthStub(channel), given.api, given.account, given.pod, others)
