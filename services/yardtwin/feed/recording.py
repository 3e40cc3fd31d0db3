"""A feed kept in a file: JSON Lines, a header and then one message a line. A name that ends in .gz is compressed."""

import base64
import gzip
import json
import logging
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Self

from pydantic_core import from_json

from yardtwin.feed.message import MAX_PAYLOAD_BYTES, Message
from yardtwin.feed.values import number, truth
from yardtwin.terminal import Fault, InputError

_HEADER = {"format": "yardtwin-recording", "version": 1}
_MAX_LINE_BYTES = 8 * MAX_PAYLOAD_BYTES
log = logging.getLogger(__name__)


class Recorder:
    """It never replaces a file. What `write` was given is readable even if the process is then killed."""

    def __init__(self, path: str | Path) -> None:
        self.count = 0
        path = Path(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            self._file = gzip.GzipFile(path, "xb", compresslevel=3) if path.suffix == ".gz" else path.open("xb")
        except FileExistsError:
            raise _refusal(path, "", "it already exists, and a recording is never overwritten") from None
        self._file.write(json.dumps(_HEADER).encode() + b"\n")
        self._file.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def write(self, messages: Iterable[Message]) -> None:
        if lines := [json.dumps(_row(message)).encode() + b"\n" for message in messages]:
            self._file.write(b"".join(lines))
            self._file.flush()
            self.count += len(lines)


def read_recording(path: str | Path) -> Iterator[Message]:
    """Raises InputError at a faulty line. A last line that was cut short, as by a kill, is left out with a warning."""
    has_header = False
    for count, line in enumerate(_lines(Path(path)), 1):
        if not line.strip():
            continue
        if len(line) > _MAX_LINE_BYTES:
            raise _refusal(path, f"line {count}", "is too long")
        if not has_header:
            _check_header(path, line.removeprefix(b"\xef\xbb\xbf"))
            has_header = True
            continue
        row = None
        try:
            row = from_json(line)
            yield _message(row)
        except (ValueError, KeyError) as error:
            if row is not None or line.endswith(b"\n"):
                cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).split(" at line")[0]
                raise _refusal(path, f"line {count}", cause) from None
            log.warning("%s: line %d was cut short, and is left out", path, count)
    if not has_header:
        raise _refusal(path, "", "the file is empty")


def _lines(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            while line := file.readline(_MAX_LINE_BYTES + 1):
                yield line
    except EOFError:
        log.warning("%s was not closed, and is read as far as it goes", path)
    except (OSError, zlib.error) as error:
        raise _refusal(path, "", f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _check_header(path: str | Path, line: bytes) -> None:
    try:
        header = from_json(line)
    except ValueError:
        header = None
    if not isinstance(header, dict) or header.get("format") != _HEADER["format"]:
        raise _refusal(path, "line 1", f"a recording is UTF-8 text that begins with {json.dumps(_HEADER)}")
    if header.get("version") != _HEADER["version"]:
        cause = f"version {header.get('version')!r:.20} is not known; this yardtwin reads version 1"
        raise _refusal(path, "line 1", cause)


def _row(message: Message) -> dict[str, Any]:
    row: dict[str, Any] = {"received_s": round(message.received_s, 3), "topic": message.topic}
    # One byte over the limit is enough for a replay to refuse it as the live feed did.
    payload = message.payload[: MAX_PAYLOAD_BYTES + 1]
    try:
        row["payload"] = payload.decode()
    except UnicodeDecodeError:
        row["payload_base64"] = base64.b64encode(payload).decode()
    return row | {"retained": True} if message.retained else row


def _message(row: Any) -> Message:
    if not isinstance(row, dict):
        raise ValueError("should be an object")
    encoded = "payload_base64" in row
    topic, text = row["topic"], row["payload_base64" if encoded else "payload"]
    if not isinstance(topic, str) or not isinstance(text, str):
        raise ValueError("the topic and the payload should be text")
    payload = base64.b64decode(text, validate=True) if encoded else text.encode()
    return Message(topic, payload, truth(row.get("retained", False)), number(row["received_s"]))


def _refusal(path: str | Path, place: str, cause: str) -> InputError:
    return InputError([Fault((), cause, place)], str(path))
