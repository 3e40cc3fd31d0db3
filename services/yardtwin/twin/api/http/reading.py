"""A call's request, from the path, the query, the headers and the body."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from itertools import islice
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from yardtwin.terminal.checks.references import suggestion
from yardtwin.terminal.errors import Fault, InputError, Path
from yardtwin.terminal.fields import MAX_WORK
from yardtwin.twin.api.http.bodies import message_of
from yardtwin.twin.api.http.routes import Route

REQUEST_ID, RESUME = "Idempotency-Key", "Last-Event-ID"
_TEXT_OR_BRACKET = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|[{\[]', re.DOTALL)
_MOST_OF_A_KIND = MAX_WORK + 10


class Sent(NamedTuple):
    """`headers` are by their names in lower case."""

    route: Route
    in_path: dict[str, str]
    query: bytes
    headers: Mapping[str, str]
    body: bytes

    def request(self) -> Message:
        """Raises InputError."""
        route, kind = self.route, self.route.method.input_type
        body = _document(self.body) if self.body.strip() else {}
        if not isinstance(body, dict):
            raise _refusal((), "the body should be an object with named fields")
        for name, value in self.in_path.items():
            _add(body, name, value, "the path")
        data = {route.body: body} if route.body else body
        for field, value in self._in_query():
            _add(data, field.name, _typed(field, value), "the query")
        if "request_id" in kind.fields_by_name and (key := self.headers.get(REQUEST_ID.lower())):
            # The header's draft standard quotes its value, and most clients do not.
            _add(data, "request_id", key[1:-1] if len(key) > 2 and key[0] == key[-1] == '"' else key, REQUEST_ID)
        if (after := kind.fields_by_name.get("after_sequence")) and (last := self.headers.get(RESUME.lower())):
            data[after.name] = _typed(after, last)
        return message_of(kind, data)

    def _in_query(self) -> list[tuple[FieldDescriptor, str]]:
        fields = {field.name: field for field in self.route.in_query}
        pairs = parse_qsl(self.query.decode(errors="surrogateescape"), keep_blank_values=True, errors="surrogateescape")
        for name, _ in pairs:
            if name not in fields:
                raise _refusal((name[:200],), f"is not a query parameter of this call{suggestion(name[:200], fields)}")
        return [(fields[name], value) for name, value in pairs]


def _document(body: bytes) -> Any:
    # An empty object or list is three bytes here, and a hundred once it is read.
    for mark, kind in ((b"{", "objects"), (b"[", "lists")):
        if body.count(mark) > _MOST_OF_A_KIND and _has_too_many(mark, body):
            raise _refusal((), f"the body should have at most {MAX_WORK:,} {kind}")
    try:
        return json.loads(body.decode("utf-8-sig"), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise _refusal((), f"the body is not JSON: line {error.lineno}, column {error.colno}: {error.msg}") from None
    except InputError:
        raise
    except UnicodeDecodeError:
        raise _refusal((), "the body is not text in UTF-8") from None
    except (ValueError, RecursionError):
        raise _refusal((), "the body is nested too deeply, or has a number that is too long") from None


def _has_too_many(bracket: bytes, body: bytes) -> bool:
    """Those within text do not count."""
    found = (match for match in _TEXT_OR_BRACKET.finditer(body) if match[0] == bracket)
    return next(islice(found, _MOST_OF_A_KIND, None), None) is not None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        raise _refusal((), f"the field {Counter(name for name, _ in pairs).most_common(1)[0][0]!r:.60} is repeated")
    return data


def _typed(field: FieldDescriptor, text: str) -> Any:
    """Text that is not the number or truth value that it should be stays text, and is refused as such."""
    if field.cpp_type in (field.CPPTYPE_STRING, field.CPPTYPE_ENUM, field.CPPTYPE_MESSAGE):
        return text
    try:
        value = json.loads(text[:100].lower())
    except ValueError:
        return text
    return value if isinstance(value, int | float) and len(text) <= 100 else text


def _add(data: dict[str, Any], name: str, value: Any, source: str) -> None:
    if data.get(name) is not None and str(data[name]) != str(value):
        raise _refusal((name,), f"is given twice: {source} says {value!r:.60}")
    data[name] = value


def _refusal(path: Path, cause: str) -> InputError:
    return InputError([Fault(path, cause)])
