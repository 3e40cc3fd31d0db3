"""The base of every record, and the kinds of value that records hold."""

from collections.abc import Sized
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

MAX_TIME_S = 10_000_000
MAX_DURATION_S = 86_400
MAX_NODES = 100_000
MAX_ARCS = 300_000
MAX_FLEET = 10_000
MAX_ROWS = 10_000
"""The most rows of arrivals, and of disruptions."""
MAX_SHIPS = 10_000
MAX_KINDS = 100
MAX_MACHINES = 1000
MAX_BAYS = 1000
MAX_CHOICES = 32
MAX_WORK = 200_000
"""The most jobs, and the most visits."""


def _whole_number_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _printable(text: str) -> str:
    if not text.strip():
        raise ValueError("an id cannot be empty")
    # The first test is much the quicker, and passes nearly every id.
    if not text.isprintable() and any(c < " " or "\x7f" <= c <= "\x9f" or "\ud800" <= c <= "\udfff" for c in text):
        raise ValueError("an id cannot hold a control character")
    return text


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


_NUMBER = BeforeValidator(_not_a_truth_value)

Id = Annotated[str, Field(max_length=200), BeforeValidator(_whole_number_as_text), AfterValidator(_printable)]
Number = Annotated[float, Field(allow_inf_nan=False), _NUMBER]
Time = Annotated[float, Field(allow_inf_nan=False, ge=0, le=MAX_TIME_S), _NUMBER]
Duration = Annotated[float, Field(allow_inf_nan=False, ge=0, le=MAX_DURATION_S), _NUMBER]
Share = Annotated[float, Field(allow_inf_nan=False, ge=0, le=1), _NUMBER]
Count = Annotated[int, Field(ge=1, le=1_000_000), _NUMBER]
Tally = Annotated[int, Field(ge=0, le=1_000_000), _NUMBER]
Metres = Annotated[float, Field(allow_inf_nan=False, ge=-1e8, le=1e8), _NUMBER]
Seed = Annotated[int, Field(ge=0, lt=2**63), _NUMBER]
TruckClass = Literal["internal", "external"]
TRUCK_CLASSES: tuple[TruckClass, ...] = ("internal", "external")


def is_empty(table: Sized) -> bool:
    """For `exclude_if`: a record that does not use a later table is written as it was before there was one."""
    return not len(table)


class Record(BaseModel):
    """Immutable, and strict about unknown fields, so that a misspelling is never ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, defer_build=True)

    def to_data(self) -> dict[str, Any]:
        """The record as it stands in a JSON file."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed. The new values are not validated."""
        return self.model_copy(update=changes)
