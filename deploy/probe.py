"""Exit with 0 if the service at HOST:PORT is ready. Compose, unlike Kubernetes, has no gRPC probe of its own."""

import sys

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

try:
    with grpc.insecure_channel(sys.argv[1], [("grpc.enable_http_proxy", 0)]) as channel:
        answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=5)
except grpc.RpcError as error:
    sys.exit(error.code().name)
sys.exit(0 if answer.status == answer.SERVING else "NOT_SERVING")
