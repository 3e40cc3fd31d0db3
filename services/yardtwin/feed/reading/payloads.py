"""From a payload's bytes to its objects, in the wrappings that gateways give them."""

import codecs
import zlib
from contextlib import suppress
from typing import Any

from pydantic_core import from_json

from yardtwin.feed.mapping import FITNESS_FIELDS, Fields
from yardtwin.feed.message import MAX_PAYLOAD_BYTES
from yardtwin.feed.values import DroppedError, FieldError, word

NATIVE_FIELDS = FITNESS_FIELDS | frozenset(
    "time time_s until until_s node last_node from progress x y latitude longitude heading_deg course_deg speed_m_s"  # noqa: SIM905
    " activity job stage stop sequence done state out down closed visit truck ended machine block to".split()
)
_SPELLINGS = {word(field): field for field in NATIVE_FIELDS} | {"lat": "latitude"}
_SPELLINGS |= dict.fromkeys(("lon", "lng", "long"), "longitude")
_spelled: dict[str, str] = {}
_MOST_SPELLINGS = 1000


def content_of(payload: bytes) -> Any:
    """The JSON in it. Several objects on lines of their own are a list, and a bare word is text."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise DroppedError("too_large", f"{len(payload):,} bytes")
    try:
        content = from_json(payload, cache_strings="keys")
    except ValueError:
        content = _unwrapped(payload)
    if type(content) is str and content.lstrip().startswith(("{", "[")):
        with suppress(ValueError):
            return from_json(content)
    return content


def _unwrapped(payload: bytes) -> Any:
    try:
        if payload.startswith(b"\x1f\x8b"):
            payload = zlib.decompressobj(wbits=31).decompress(payload, MAX_PAYLOAD_BYTES + 1)
            if len(payload) > MAX_PAYLOAD_BYTES:
                raise DroppedError("too_large", f"over {MAX_PAYLOAD_BYTES:,} bytes when unpacked")
        text = payload.decode(_encoding_of(payload)).strip("\0 \t\r\n")
        if text.isalpha():
            return text
        with suppress(ValueError):
            if len(lines := [from_json(line) for line in text.split("\n") if line.strip()]) > 1:
                return lines
        return from_json(text)
    except (ValueError, zlib.error) as error:
        raise DroppedError("bad_json", str(error)) from None


def _encoding_of(payload: bytes) -> str:
    if payload.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return "utf-16-le" if payload[1:4:2] == b"\0\0" else "utf-8-sig"


def tidied(fields: Fields) -> Fields:
    """A native message under the proper names, in which a blank field is one that is not there."""
    tidy: Fields = {}
    for key, value in fields.items():
        field = key if key in NATIVE_FIELDS else _spelled.get(key) or _spell(key)
        if field not in NATIVE_FIELDS or (field != key and fields.get(field) not in (None, "")):
            continue
        if type(value) is str and not value.strip() and field != "unfit":
            continue
        if field in tidy and tidy[field] != value:
            raise FieldError(field, value, "is ambiguous: the field is given twice, with different values")
        tidy[field] = value
    return tidy


def _spell(key: str) -> str:
    field = _SPELLINGS.get(word(key), key)
    if len(_spelled) < _MOST_SPELLINGS and len(key) < 50:
        _spelled[key] = field
    return field
