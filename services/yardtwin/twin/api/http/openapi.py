"""The OpenAPI description, from the service's descriptor and comments."""

from importlib.metadata import version
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor, ServiceDescriptor

from yardtwin.rpc.dates import TIMESTAMP, is_map, item_of
from yardtwin.twin import commands
from yardtwin.twin.api.http.answering import EVENTS, JSON
from yardtwin.twin.api.http.bodies import DELIVERY, WHOLE_NUMBERS, words_of
from yardtwin.twin.api.http.comments import comments
from yardtwin.twin.api.http.reading import REQUEST_ID, RESUME
from yardtwin.twin.api.http.routes import Route, routes_of

Schema = dict[str, Any]

_TEXT = {"type": "string"}
_ABOUT_HTTP = f"Over HTTP the request's id may also be the header `{REQUEST_ID}`, and dates are as in RFC 3339."
_FAILURES = {
    "400": "INVALID_ARGUMENT: the request is faulty, and nothing has changed.",
    "401": "UNAUTHENTICATED: the token is missing or not known.",
    "409": "FAILED_PRECONDITION: the terminal's state rules it out, and nothing has changed.",
    "413": "RESOURCE_EXHAUSTED: the body is over the server's limit.",
    "429": "RESOURCE_EXHAUSTED: the server is busy.",
    "503": "UNAVAILABLE: it may have taken effect. Send it again with the same id.",
    "default": "Another failure.",
}
_FAILURE = {
    "type": "object",
    "required": ["code", "message", "faults"],
    "properties": {
        "code": _TEXT | {"description": "The name of the gRPC status."},
        "message": _TEXT,
        "faults": {"type": "array", "items": {"type": "object", "properties": {"field": _TEXT, "cause": _TEXT}}},
    },
}
_HEALTH = {
    "operationId": "Health",
    "summary": "Whether this twin can take calls. It needs no token.",
    "tags": ["Reading"],
    "security": [],
    "responses": {"200": {"description": "It can."}, "503": {"description": "It cannot."}},
}


def description_of(service: ServiceDescriptor, needs_token: bool) -> Schema:
    schemas: dict[str, Schema] = {"Failure": _FAILURE}
    paths: dict[str, Schema] = {}
    for route in routes_of(service):
        paths.setdefault(route.path, {})[route.verb.lower()] = _operation(route, schemas)
    failure = {JSON: {"schema": {"$ref": "#/components/schemas/Failure"}}}
    about = f"{comments().get(service.name, '')}\n\n{_ABOUT_HTTP}"
    return {
        "openapi": "3.1.0",
        "info": {"title": "yardtwin", "version": version("yardtwin"), "description": about},
        "security": [{"token": []}] if needs_token else [],
        "paths": paths | {"/health": {"get": _HEALTH}},
        "components": {
            "schemas": dict(sorted(schemas.items())),
            "responses": {status: {"description": text, "content": failure} for status, text in _FAILURES.items()},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _operation(route: Route, schemas: dict[str, Schema]) -> Schema:
    method, request = route.method, route.method.input_type
    body = (request.fields_by_name[route.body].message_type if route.body else None) or request
    summary, _, rest = _comment(method.containing_service.name, method.name).partition(". ")
    answer: Schema = {"description": _comment(method.output_type.name)}
    shape = _named(method.output_type, schemas)
    if method.server_streaming:
        answer["description"] = "Server-sent events without end, each with this as its `data`."
    answer["content"] = {EVENTS: {"schema": _event(shape)}} if method.server_streaming else {JSON: {"schema": shape}}
    kind = "Changing" if "request_id" in request.fields_by_name else "Reading"
    operation = {
        "operationId": method.name,
        "summary": summary.removesuffix("."),
        "description": rest,
        "tags": ["Watching" if method.server_streaming else kind],
        "parameters": _parameters(route, body, schemas),
        "responses": {"200": answer} | {status: {"$ref": f"#/components/responses/{status}"} for status in _FAILURES},
    }
    if route.has_body:
        schema = _object(body, schemas, without=list(map(route.field_of, route.in_path)))
        if required := [name for name in _required(route) if name in schema["properties"]]:
            schema["required"] = required
        operation["requestBody"] = {"required": bool(required), "content": {JSON: {"schema": schema}}}
    return operation


def _event(shape: Schema) -> Schema:
    data = _TEXT | {"contentMediaType": JSON, "contentSchema": shape}
    return {"type": "object", "properties": {"data": data, "id": _TEXT, "event": _TEXT}}


def _required(route: Route) -> list[str]:
    """Protobuf has no required fields, but the record that checks a command has."""
    record = None if route.body else getattr(commands, route.method.name, None)
    return [f.alias or name for name, f in record.model_fields.items() if f.is_required()] if record else []


def _parameters(route: Route, body: Descriptor, schemas: dict[str, Schema]) -> list[Schema]:
    fields = route.method.input_type.fields_by_name
    places = [(name, "path", body.fields_by_name[route.field_of(name)]) for name in route.in_path]
    places += [(field.name, "query", field) for field in route.in_query if field.name != "request_id"]
    headers = {REQUEST_ID: "request_id", RESUME: "after_sequence"}
    places += [(header, "header", fields[name]) for header, name in headers.items() if name in fields]
    return [
        {"name": name, "in": place, "required": place == "path", "description": _about(f), "schema": _value(f, schemas)}
        for name, place, f in places
    ]


def _named(kind: Descriptor, schemas: dict[str, Schema]) -> Schema:
    if kind.name not in schemas:
        schemas[kind.name] = {}
        schemas[kind.name] = _object(kind, schemas, without=[])
    return {"$ref": f"#/components/schemas/{kind.name}"}


def _object(kind: Descriptor, schemas: dict[str, Schema], without: list[str]) -> Schema:
    """Other fields are not ruled out: a later release may add some to an answer."""
    properties = {}
    for field in (field for field in kind.fields if field.name not in without):
        schema = _value(item_of(field), schemas)
        if is_map(field):
            schema = {"type": "object", "additionalProperties": schema}
        elif field.is_repeated:
            schema = {"type": "array", "items": schema}
        properties[field.name] = schema | {"description": _about(field)}
    return {"type": "object", "description": _comment(kind.name), "properties": properties}


def _value(field: FieldDescriptor, schemas: dict[str, Schema]) -> Schema:
    if enum := field.enum_type:
        words = words_of(enum)
        meanings = (f"- `{word}`: {_comment(enum.name, enum.values_by_number[n].name)}" for n, word in words.items())
        about = "\n".join([_comment(enum.name), *meanings])
        schemas[enum.name] = _TEXT | {"enum": list(words.values()), "description": about}
        return {"$ref": f"#/components/schemas/{enum.name}"}
    if kind := field.message_type:
        if kind.full_name == DELIVERY:
            return {"oneOf": [_TEXT | {"const": "any"}, {"type": "array", "items": _TEXT, "minItems": 1}]}
        return _TEXT | {"format": "date-time"} if kind.full_name == TIMESTAMP else _named(kind, schemas)
    if (allowed := WHOLE_NUMBERS.get(field.cpp_type)) is not None:
        return {"type": "integer", "format": "int32" if allowed[-1] < 2**31 else "int64"}
    return {"type": {field.CPPTYPE_STRING: "string", field.CPPTYPE_BOOL: "boolean"}.get(field.cpp_type, "number")}


def _about(field: Any) -> str:
    return _comment(field.containing_type.name, field.name)


def _comment(*name: str) -> str:
    return comments().get(".".join(name), "")
