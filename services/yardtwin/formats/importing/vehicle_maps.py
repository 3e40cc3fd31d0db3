"""Reading the parts of a layout that only orders use. One that makes no sense is counted, and costs no import."""

import math
from typing import Any, TypeVar

from pydantic import ValidationError

from yardtwin.formats.importing.network import Account, number
from yardtwin.terminal import InputError
from yardtwin.terminal.fields import Record

R = TypeVar("R", bound=Record)
_SENSELESS = "speeds, angles, heights or actions for vehicles' orders that make no sense"
_ROUNDING_RAD = 0.01


def checked(kind: type[R], fields: dict[str, Any], account: Account) -> R | None:
    """Without the fields that are faulty, or None if it cannot do without one."""
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        faulty = {fault["loc"][0] for fault in error.errors()}
    account.left_out[_SENSELESS] += 1
    try:
        return kind.model_validate({name: value for name, value in fields.items() if name not in faulty})
    except ValidationError:
        return None


def optional_number(value: object, account: Account) -> float | None:
    if value is None or value == "":
        return None
    try:
        return number(value, "", "")
    except InputError:
        account.left_out[_SENSELESS] += 1
        return None


def optional_angle_rad(value: object, account: Account, in_degrees: bool = False) -> float | None:
    """Between -π and π, as VDA 5050 wants it. More than a full turn in radians is most likely meant as degrees."""
    if (angle := optional_number(value, account)) is None:
        return None
    if not in_degrees and abs(angle) > math.tau + _ROUNDING_RAD:
        account.left_out["angles of more than a full turn, which should be in radians"] += 1
        return None
    return math.remainder(math.radians(angle) if in_degrees else angle, math.tau)


def optional_truth(value: object, account: Account) -> bool | None:
    truth = {"true": True, "false": False}.get(str(value).strip().lower())
    account.left_out[_SENSELESS] += truth is None and value not in (None, "")
    return truth
