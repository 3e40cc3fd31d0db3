"""The verb and path of each call."""

import re
from dataclasses import dataclass
from urllib.parse import unquote_to_bytes

from google.protobuf.descriptor import FieldDescriptor, MethodDescriptor, ServiceDescriptor
from google.protobuf.descriptor_pb2 import MethodOptions

RESOURCES = {
    "AddJobs": "POST /v1/jobs",
    "ChangeJob": "PUT /v1/jobs/{job} job",
    "CancelJob": "DELETE /v1/jobs/{job}",
    "FinishJob": "POST /v1/jobs/{job}/finish",
    "PinJob": "PUT /v1/jobs/{job}/pin",
    "AnnounceShip": "PUT /v1/ships/{ship} ship",
    "ChangeShip": "PATCH /v1/ships/{ship}",
    "EndShip": "DELETE /v1/ships/{ship}",
    "AnnounceVisit": "PUT /v1/visits/{visit} visit",
    "CancelVisit": "DELETE /v1/visits/{visit}",
    "SetLane": "PUT /v1/lanes/{from}/{to}",
    "SetCrane": "PUT /v1/cranes/{crane}",
    "SetWorkOrder": "PUT /v1/cranes/{crane}/work-order",
    "AddTruck": "POST /v1/trucks truck",
    "SetTruck": "PUT /v1/trucks/{truck}",
    "RetireTruck": "DELETE /v1/trucks/{truck}",
    "SetTradeOff": "PUT /v1/trade-off",
    "AdviseSlots": "POST /v1/slots",
    "AskWhatIf": "POST /v1/what-if what_if",
}
"""A third word names the field of the request that the body is. Any other call gets its route from `_by_rule`."""


@dataclass(frozen=True)
class Route:
    """The body is the request, or its field `body`. The path names fields, or the body's id. The query has the rest."""

    method: MethodDescriptor
    verb: str
    path: str
    body: str = ""

    @property
    def has_body(self) -> bool:
        return self.verb in ("POST", "PUT", "PATCH")

    @property
    def in_path(self) -> list[str]:
        return re.findall(r"{(\w+)}", self.path)

    @property
    def in_query(self) -> list[FieldDescriptor]:
        if self.has_body and not self.body:
            return []
        return [field for field in self.method.input_type.fields if field.name not in (self.body, *self.in_path)]

    def field_of(self, name_in_path: str) -> str:
        return "id" if name_in_path == self.body else name_in_path

    def match(self, raw_path: bytes) -> dict[str, str] | None:
        """The path is split before it is decoded, so that an id may hold a slash."""
        given, wanted = raw_path.split(b"/"), self.path.split("/")
        if len(given) != len(wanted):
            return None
        values = {}
        for part, pattern in zip(given, wanted, strict=True):
            if pattern.startswith("{"):
                values[self.field_of(pattern[1:-1])] = unquote_to_bytes(part).decode(errors="surrogateescape")
            elif part != pattern.encode():
                return None
        return values


def routes_of(service: ServiceDescriptor) -> list[Route]:
    return [Route(method, *(RESOURCES.get(method.name) or _by_rule(method)).split()) for method in service.methods]


def _by_rule(method: MethodDescriptor) -> str:
    """ListShips is GET /v1/ships, WatchState is GET /v1/state/events, and GateIn is POST /v1/gate-in."""
    words = [word.lower() for word in re.findall("[A-Z][a-z0-9]*", method.name)]
    only_reads = method.GetOptions().idempotency_level == MethodOptions.NO_SIDE_EFFECTS
    fits_a_query = not any(field.is_repeated or field.message_type for field in method.input_type.fields)
    if only_reads and fits_a_query and words[0] in ("get", "list", "watch"):
        return f"GET /v1/{'-'.join(words[1:])}{'/events' if method.server_streaming else ''}"
    return f"POST /v1/{'-'.join(words)}"
