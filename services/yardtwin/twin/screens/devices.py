"""The devices that are paired with trucks and cranes, and the codes that pair them."""

import hashlib
import secrets
import time
from collections.abc import Callable
from typing import Literal, NamedTuple

from cachetools import TTLCache

from yardtwin.terminal import YardtwinError
from yardtwin.terminal.fields import Id, Record
from yardtwin.twin.errors import BusyError
from yardtwin.twin.journal import Journal

CODE_LASTS_S = 600
CODE_DIGITS = 8
_BRAKE_S = 60
_GUESSES_FROM_ONE = 5
_GUESSES_FROM_ALL = 50
_MOST_CODES = 10_000


class UnknownDeviceError(YardtwinError):
    """It was never paired or has been revoked, or its ticket has ended."""


class NotAllowedError(YardtwinError):
    """A device has asked for more than its pairing allows."""


class Pairing(Record):
    """What a supervisor pairs a device with. One that is `view_only` shows the screen, and reports nothing.

    A `crane` is a block, and a `machine` one of the yard cranes that change blocks.
    """

    kind: Literal["truck", "crane", "machine"]
    subject: Id
    view_only: bool = False


class Device(Record):
    """An item of the journal. `id` is a hash of the device's token, so the journal lets nobody in.

    `last_press` is the number of the last press taken from it, and is journalled together with what that press did.
    """

    version: Literal[1] = 1
    id: str
    pairing: Pairing
    paired_by: str
    paired_unix_s: float
    last_press: int = 0
    last_press_unix_s: float = 0


class _Offer(NamedTuple):
    pairing: Pairing
    user: str


class Devices:
    """Any thread may read `paired`. Everything else is done in a turn of the twin. A restart voids unused codes."""

    def __init__(self, journal: Journal, clock: Callable[[], float] = time.monotonic) -> None:
        self._journal = journal
        self.paired = {name: Device.model_validate_json(item) for name, item in journal.open_items("device").items()}
        self._offers: TTLCache[str, _Offer] = TTLCache(_MOST_CODES, CODE_LASTS_S, clock)
        self._wrong_guesses: TTLCache[object, str] = TTLCache(_GUESSES_FROM_ALL, _BRAKE_S, clock)

    def with_token(self, token: str) -> Device | None:
        return self.paired.get(_id_of(token))

    def offer(self, pairing: Pairing, user: str) -> str:
        """A code that pairs one device."""
        while (code := f"{secrets.randbelow(10**CODE_DIGITS):0{CODE_DIGITS}d}") in self._offers:
            pass
        self._offers[code] = _Offer(pairing, user)
        return code

    def pair(self, code: str, client: str, now_s: float) -> tuple[str, Device]:
        """The new device and its token. It replaces any that spoke for the same truck, which has one cab."""
        guessers = list(self._wrong_guesses.values())
        if len(guessers) >= _GUESSES_FROM_ALL or guessers.count(client) >= _GUESSES_FROM_ONE:
            raise BusyError("too many wrong codes: try again in a minute")
        offer = self._offers.pop(code, None)
        if offer is None:
            self._wrong_guesses[object()] = client
            raise NotAllowedError("the code is wrong, has been used, or has run out")
        if offer.pairing.kind == "truck" and not offer.pairing.view_only:
            for earlier in [device for device in self.paired.values() if device.pairing == offer.pairing]:
                self.revoke(earlier, offer.user, now_s)
        token = secrets.token_urlsafe(32)
        device = Device(id=_id_of(token), pairing=offer.pairing, paired_by=offer.user, paired_unix_s=time.time())
        self.save(device)
        self._note(now_s, device, "paired", offer.user)
        return token, device

    def revoke(self, device: Device, user: str, now_s: float) -> None:
        del self.paired[device.id]
        self._journal.keep("device", device.id, now_s, "revoked")
        self._note(now_s, device, "revoked", user)

    def save(self, device: Device) -> None:
        self.paired[device.id] = device
        self._journal.put("device", device.id, device)

    def _note(self, now_s: float, device: Device, change: str, user: str) -> None:
        row = {"device": device.id, "change": change, "user": user, "pairing": device.pairing}
        self._journal.note(now_s, "device", device.pairing.subject, row)


def _id_of(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()[:32]
