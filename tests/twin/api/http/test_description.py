import subprocess
import sys
from pathlib import Path

import jsonschema
from google.protobuf.descriptor_pb2 import FileDescriptorSet

from yardtwin.rpc.dates import TIMESTAMP, dates_of
from yardtwin.twin.api.http.comments import comments
from yardtwin.twin.api.http.openapi import description_of
from yardtwin.twin.api.http.routes import RESOURCES, routes_of
from yardtwin.v1 import scenario_pb2, twin_pb2

SERVICE = twin_pb2.DESCRIPTOR.services_by_name["TwinService"]
PROTOS = Path(__file__).parents[4] / "protos"


def test_every_call_has_a_route_of_its_own():
    routes = routes_of(SERVICE)
    assert [route.method.name for route in routes] == [method.name for method in SERVICE.methods]
    assert set(RESOURCES) <= set(SERVICE.methods_by_name)
    for route in routes:
        path = route.path.encode()
        assert [other for other in routes if other.verb == route.verb and other.match(path) is not None] == [route]
        assert not any(field.is_repeated or field.message_type for field in route.in_query)
    ruled = {route.method.name: f"{route.verb} {route.path}" for route in routes}
    assert [ruled[name] for name in ("ListJobs", "ListFeedFaults", "WatchState", "GateIn")] == [
        "GET /v1/jobs",
        "GET /v1/feed-faults",
        "GET /v1/state/events",
        "POST /v1/gate-in",
    ]


def test_every_time_in_a_request_may_be_a_date():
    asked = [method.input_type for method in SERVICE.methods if "request_id" in method.input_type.fields_by_name]
    for kind in (*asked, scenario_pb2.Job.DESCRIPTOR, scenario_pb2.Visit.DESCRIPTOR, scenario_pb2.Ship.DESCRIPTOR):
        assert {field.name for field in kind.fields if field.name.endswith("_s")} == {f"{d}_s" for d in dates_of(kind)}
    for kind in twin_pb2.DESCRIPTOR.message_types_by_name.values():
        dates = [
            field.name for field in kind.fields if field.message_type and field.message_type.full_name == TIMESTAMP
        ]
        assert dates == list(dates_of(kind))


def test_the_comments_are_those_that_the_compiler_reads(tmp_path):
    command = [sys.executable, "-m", "grpc_tools.protoc", f"-I{PROTOS}", "--include_source_info", "--include_imports"]
    subprocess.run([*command, f"-o{tmp_path / 'set'}", "yardtwin/v1/twin.proto"], check=True)
    expected = {}
    for file in FileDescriptorSet.FromString((tmp_path / "set").read_bytes()).file:
        tables = {4: (file.message_type, "field"), 5: (file.enum_type, "value"), 6: (file.service, "method")}
        for place in file.source_code_info.location if file.package == "yardtwin.v1" else ():
            if place.leading_comments and place.path[0] in tables and list(place.path[2:3]) in ([], [2]):
                scopes, members = tables[place.path[0]]
                scope = scopes[place.path[1]]
                member = f".{getattr(scope, members)[place.path[3]].name}" if place.path[2:] else ""
                expected[scope.name + member] = place.leading_comments.split()
    assert len(expected) > 400
    assert {name: comments()[name].split() for name in expected} == expected


def test_the_description_explains_every_call_and_field():
    description = description_of(SERVICE, needs_token=True)
    operations = [operation for path in description["paths"].values() for operation in path.values()]
    assert len(operations) == len(SERVICE.methods) + 1
    assert all(operation["summary"] for operation in operations)
    assert description["paths"]["/v1/gate-in"]["post"]["requestBody"]["content"]["application/json"]["schema"][
        "required"
    ] == ["visit", "gate"]
    for name, schema in description["components"]["schemas"].items():
        jsonschema.Draft202012Validator.check_schema(schema)
        assert name == "Failure" or all(field["description"] for field in schema.get("properties", {}).values()), name
