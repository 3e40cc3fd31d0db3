"""What the clients share: a connection, and requests that name their layout or model by its digest."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple, Self

from google.protobuf.descriptor import ServiceDescriptor
from google.protobuf.message import Message

from yardtwin.rpc.connection import Connection, Fuller
from yardtwin.rpc.convert import to_message
from yardtwin.rpc.settings import Credentials
from yardtwin.rpc.stores import digest_of
from yardtwin.terminal import Fault, InputError, Scenario, Snapshot, Terminal
from yardtwin.v1 import scenario_pb2, simulation_pb2, snapshot_pb2, terminal_pb2


class Client:
    """See Connection for the arguments. Threads may share a client."""

    descriptor: ClassVar[ServiceDescriptor]
    default_timeout_s: ClassVar[float] = 10

    def __init__(
        self,
        targets: str | Sequence[str],
        credentials: Credentials | None = None,
        *,
        timeout_s: float | None = None,
        retry_s: float = 5,
    ) -> None:
        timeout_s = self.default_timeout_s if timeout_s is None else timeout_s
        self.connection = Connection(self.descriptor, targets, credentials, timeout_s=timeout_s, retry_s=retry_s)

    def is_ready(self, timeout_s: float = 2) -> bool:
        return self.connection.is_ready(timeout_s)

    def close(self) -> None:
        self.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class SentLayout(NamedTuple):
    digest: str
    message: terminal_pb2.Terminal

    def fill(self, request: Any) -> tuple[Message, Fuller]:
        request.terminal_digest = self.digest
        return request, [_copy_with(request, "terminal", lambda: self.message)]


@lru_cache(maxsize=8)
def sent_layout(terminal: Terminal) -> SentLayout:
    message = to_message(terminal_pb2.Terminal, terminal)
    return SentLayout(digest_of(message), message)


class SentModel:
    def __init__(self, scenario: Scenario, snapshot: Snapshot | None) -> None:
        self._layout = sent_layout(scenario.terminal)
        self._message = simulation_pb2.Model(
            scenario=to_message(scenario_pb2.Scenario, scenario, without=("terminal",)),
            snapshot=to_message(snapshot_pb2.Snapshot, snapshot) if snapshot else None,
        )
        self._message.scenario.terminal_digest = self._layout.digest
        self._digest = digest_of(self._message)

    def fill(self, request: Any) -> tuple[Message, Fuller]:
        """For a model that the replica has probably not seen, on a layout that it probably has."""
        request.model.CopyFrom(self._message)
        return request, [_copy_with(request, "model", self._in_full)]

    def fill_again(self, request: Any) -> tuple[Message, Fuller]:
        """For a model that is sent many times."""
        request.model.digest = self._digest
        return request, [_copy_with(request, "model", make) for make in (lambda: self._message, self._in_full)]

    def _in_full(self) -> simulation_pb2.Model:
        model = simulation_pb2.Model()
        model.CopyFrom(self._message)
        model.scenario.terminal.CopyFrom(self._layout.message)
        return model


def checked_seed(seed: int) -> int:
    """One that is too large would not fit in the request, for the service to refuse."""
    if not 0 <= seed < 2**63:
        raise InputError([Fault(("seed",), f"should be from 0 to {2**63 - 1}, not {seed}")])
    return seed


def _copy_with(request: Message, field: str, part: Callable[[], Message]) -> Callable[[], Message]:
    def make() -> Message:
        copy = type(request)()
        copy.CopyFrom(request)
        getattr(copy, field).CopyFrom(part())
        return copy

    return make
