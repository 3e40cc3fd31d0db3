"""Exceptions to gRPC statuses and back. Details travel as google.rpc.Status, which any language can read."""

from collections.abc import Iterable
from typing import Any

import grpc
from google.protobuf.any_pb2 import Any as Packed
from google.protobuf.message import DecodeError, Message
from google.rpc import error_details_pb2 as details
from google.rpc import status_pb2
from grpc_status import rpc_status

from yardtwin.terminal import Fault, GridlockError, InputError, YardtwinError

Code = grpc.StatusCode

# Clients commonly refuse more than 8 KiB of trailers. The text is in them twice, once percent-encoded.
_TEXT_BYTES = 800
_DETAIL_BYTES = 2400
_GRIDLOCK = "GRIDLOCK"


class ServiceError(YardtwinError):
    """A call that failed with `code`. A service raises it to choose the status; a client raises it on getting one.

    `retryable` says that the same call may succeed on another replica, or a little later.
    """

    def __init__(self, code: grpc.StatusCode, text: str, *, retryable: bool = False) -> None:
        super().__init__(text)
        self.code = code
        self.retryable = retryable or code is Code.UNAVAILABLE


def over_limit(field: str, amount: float, what: str, limit: float, flag: str) -> ServiceError:
    text = f"{field}: {amount:,.0f} {what} is over this server's limit of {limit:,.0f} ({flag})"
    return ServiceError(Code.RESOURCE_EXHAUSTED, text)


def code_of(error: YardtwinError) -> grpc.StatusCode:
    if isinstance(error, InputError):
        return Code.INVALID_ARGUMENT
    return error.code if isinstance(error, ServiceError) else Code.FAILED_PRECONDITION


def field_of(fault: Fault) -> str:
    return str(fault).removesuffix(fault.cause).removesuffix(": ")


def status_of(error: YardtwinError) -> grpc.Status:
    code, parts = code_of(error), list[Message]()
    if isinstance(error, InputError):
        parts = [_bad_request(error)]
    elif isinstance(error, GridlockError):
        stuck = [{"type": _GRIDLOCK, "subject": t, "description": why} for t, why in _fitting(error.blocked.items())]
        info = details.ErrorInfo(reason=_GRIDLOCK, domain="yardtwin", metadata={"time_s": repr(float(error.time_s))})
        parts = [info, details.PreconditionFailure(violations=stuck)]
    elif isinstance(error, ServiceError) and error.retryable:
        parts = [details.RetryInfo(retry_delay={"nanos": 10**8})]
    status = status_pb2.Status(code=code.value[0], message=_cut(str(error), _TEXT_BYTES), details=map(_packed, parts))
    return rpc_status.to_status(status)


def error_of(failure: Any, where: str) -> YardtwinError:
    """What the library would have raised in place of a failed call, or else a ServiceError."""
    code, text = failure.code(), failure.details() or ""
    try:
        parts = getattr(rpc_status.from_call(failure), "details", ())
        request, info = _find(parts, details.BadRequest), _find(parts, details.ErrorInfo)
        stuck, retry = _find(parts, details.PreconditionFailure), _find(parts, details.RetryInfo)
    except (ValueError, DecodeError):
        request = info = stuck = retry = None
    if code is Code.INVALID_ARGUMENT:
        faults = [Fault((), v.description, place=v.field) for v in request.field_violations] if request else []
        return InputError(faults or [Fault((), text)])
    if info and stuck and info.reason == _GRIDLOCK:
        return GridlockError(float(info.metadata["time_s"]), {v.subject: v.description for v in stuck.violations})
    # A server that stops cancels the calls that it still has.
    return ServiceError(code, f"{where}: {code.name}: {text}", retryable=retry is not None or code is Code.CANCELLED)


def _bad_request(error: InputError) -> Message:
    shown = _fitting((field_of(fault), fault.cause) for fault in error.faults)
    if len(shown) < len(error.faults):
        shown.append(("", f"and {len(error.faults) - len(shown):,} more faults"))
    violations = [{"field": field, "description": cause} for field, cause in shown]
    return details.BadRequest(field_violations=violations)


def _fitting(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    kept, room = [], _DETAIL_BYTES
    for name, text in pairs:
        pair = _cut(name, 300), _cut(text, 500)
        room -= len("".join(pair).encode()) + 20
        if room < 0:
            break
        kept.append(pair)
    return kept


def _cut(text: str, size: int) -> str:
    data = text.encode(errors="replace")
    return data.decode() if len(data) <= size else data[:size].decode(errors="ignore") + "..."


def _packed(part: Message) -> Packed:
    packed = Packed()
    packed.Pack(part)
    return packed


def _find(parts: Iterable[Packed], kind: Any) -> Any:
    return next((kind.FromString(part.value) for part in parts if part.Is(kind.DESCRIPTOR)), None)
