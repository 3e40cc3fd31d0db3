"""What a screen sends to the twin."""

from typing import Annotated, Literal

from pydantic import Field

from yardtwin.terminal.fields import Id, Number, Record

Pause = Literal["break", "cannot_container", "cannot_way", "cannot_truck"]
PAUSES: dict[Pause, str] = {
    "break": "its driver is on a break",
    "cannot_container": "its driver reports a wrong or missing container",
    "cannot_way": "its driver reports that the way is blocked",
    "cannot_truck": "its driver reports a fault on the truck",
}
"""Each as the truck's reason for being unfit."""
MOST_WAIT_S = 8

Age = Annotated[Number, Field(ge=0)]
"""How long ago, in seconds. A device gives no time of day, since its clock may be wrong."""
Token = Annotated[str, Field(max_length=5000)]


class Press(Record):
    """`number` rises with each press on a device, so one that is sent again is known.

    `lift` is a signed DueLift, and `move` a signed DueMove.
    """

    number: Annotated[int, Field(ge=1, lt=2**53)]
    age_s: Age
    button: Literal["lifted", "ready", "stopped", "working", "left", "arrived"] | Pause
    lift: Token | None = None
    move: Token | None = None


class Fix(Record):
    """The device's own position."""

    age_s: Age
    latitude: Number
    longitude: Number
    accuracy_m: Number
    speed_m_s: Number | None = None
    course_deg: Number | None = None


class Report(Record):
    """It is answered once the display differs from the one with the tag `showing`, or else after `wait_s`.

    `subject` is the truck or crane that the device speaks for. `accepted` is the lift that its driver has agreed to.
    """

    version: Literal[1] = 1
    subject: Id | None = None
    presses: Annotated[tuple[Press, ...], Field(max_length=50)] = ()
    accepted: Token | None = None
    fix: Fix | None = None
    showing: Annotated[str, Field(max_length=64)] = ""
    wait_s: Annotated[Number, Field(ge=0, le=MOST_WAIT_S)] = 0
