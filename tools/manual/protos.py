"""Every call, message and enum of the protos, with its comment."""

import pkgutil
from collections.abc import Iterator
from importlib import import_module

from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor, ServiceDescriptor
from google.protobuf.descriptor_pb2 import FieldDescriptorProto

from tools.manual.tables import table
from yardtwin import v1
from yardtwin.twin.api.http.comments import comments
from yardtwin.twin.api.http.routes import routes_of


def lines() -> Iterator[str]:
    names = [module.name for module in pkgutil.iter_modules(v1.__path__) if module.name.endswith("_pb2")]
    files = [import_module(f"{v1.__name__}.{name}").DESCRIPTOR for name in names]
    for file in files:
        for service in file.services_by_name.values():
            yield from _service(service)
    for file in files:
        yield f"## {file.name.rpartition('/')[2]}\n"
        for message in file.message_types_by_name.values():
            yield f"#### {message.name}\n\n{comments()[message.name]}\n"
            yield from table(("Field", "Type", "Meaning"), map(_field, message.fields))
        for enum in file.enum_types_by_name.values():
            yield f"#### {enum.name}\n\n{comments()[enum.name]}\n"
            yield from table(("Value", "Meaning"), ((f"`{v.name}`", _comment(enum, v.name)) for v in enum.values))


def _service(service: ServiceDescriptor) -> Iterator[str]:
    yield f"## {service.name}\n\n{comments()[service.name]}\n"
    routes = routes_of(service) if service.name == "TwinService" else []
    over_http = {route.method.name: f"\nOver HTTP it is `{route.verb} {route.path}`." for route in routes}
    for call in service.methods:
        answer = ("a stream of " if call.server_streaming else "") + _link(call.output_type)
        yield f"### {call.name}\n\n{_comment(service, call.name)}\n"
        yield f"It takes {_link(call.input_type)} and gives {answer}.{over_http.get(call.name, '')}\n"


def _field(field: FieldDescriptor) -> tuple[str, str, str]:
    assert field.containing_type is not None
    if field.message_type and field.message_type.GetOptions().map_entry:
        kind = "map from {} to {}".format(*map(_type, field.message_type.fields))
    else:
        kind = ("list of " if field.is_repeated else "") + _type(field)
    if (choice := field.containing_oneof) and len(choice.fields) > 1:
        kind += f", one of `{choice.name}`"
    return f"`{field.name}`", kind, _comment(field.containing_type, field.name)


def _type(field: FieldDescriptor) -> str:
    named = field.message_type or field.enum_type
    return _link(named) if named else FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()


def _link(named: Descriptor | EnumDescriptor) -> str:
    return f"[{named.name}](#{named.name.lower()})" if named.file.package == v1.__name__ else named.full_name


def _comment(owner: Descriptor | EnumDescriptor | ServiceDescriptor, member: str) -> str:
    return comments()[f"{owner.name}.{member}"]
