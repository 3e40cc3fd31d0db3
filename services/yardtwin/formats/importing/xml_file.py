"""XML, element by element: no tree is built and no entity is expanded."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from xml.parsers import expat

from yardtwin.formats.faults import refusal
from yardtwin.formats.importing.network import number
from yardtwin.formats.limits import MAX_DEPTH, MAX_VALUES
from yardtwin.formats.text import decode, read_bytes

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["']""")


@dataclass(frozen=True)
class Element:
    """`path` is the tags from below the root down to this one, such as edge/lane."""

    path: str
    attributes: dict[str, str]
    line: int

    @property
    def place(self) -> str:
        return f"line {self.line}, {self.path}"

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default).strip()

    def text(self, name: str) -> str:
        if not self.get(name):
            raise refusal(f"{name} is missing", self.place)
        return self.get(name)

    def number(self, name: str, least: float = -1e9) -> float:
        return number(self.attributes.get(name), name, self.place, least)


def walk(
    path: Path,
    roots: tuple[str, ...],
    visit: Callable[[Element], None],
    encoding: str | None,
    on_text: Callable[[str], None] | None = None,
) -> None:
    """Visit each element in order, and pass on each piece of the text between tags. The root's path is empty."""
    content = read_bytes(path)
    declared = _DECLARED.match(content[:300])
    # Editors save a file in another encoding and leave its declaration as it was, so a Unicode one proves nothing.
    code_page = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
    text = decode(content, path.name, encoding or code_page)
    if not text.strip():
        raise refusal("the file is empty")
    if text.count("<") - text.count("</") > MAX_VALUES or text.count("=") > 4 * MAX_VALUES:
        raise refusal(f"holds more than the limit of {MAX_VALUES:,} elements")
    parser = expat.ParserCreate("utf-8")
    skipped_lines = text.count("\n", 0, len(text) - len(text := text.lstrip()))
    tags: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + skipped_lines
        tags.append(tag.rpartition(":")[2][:100])
        if len(tags) == 1 and tags[0] not in roots:
            raise refusal(f"the root element should be <{roots[0]}>, not <{tags[0]}>{_advice(tags[0])}", f"line {line}")
        if len(tags) > MAX_DEPTH:
            raise refusal(f"nested deeper than the limit of {MAX_DEPTH} levels", f"line {line}")
        visit(Element("/".join(tags[1:]), attributes, line))

    def doctype(name: str, system: str | None, public: str | None, has_definitions: int) -> None:
        if has_definitions or system:
            raise refusal(
                "a DOCTYPE can define entities, which are not read; remove it", f"line {parser.CurrentLineNumber}"
            )

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: tags.pop()
    parser.StartDoctypeDeclHandler = doctype
    parser.CharacterDataHandler = on_text
    try:
        parser.Parse(text.encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        place = f"line {error.lineno + skipped_lines}, column {error.offset + 1}"
        raise refusal(f"not valid XML: {expat.ErrorString(error.code)}", place) from None


def _advice(root: str) -> str:
    return {
        "osm": "; SUMO's netconvert makes a network of an OpenStreetMap file",
        "net": "; this is a SUMO network, for `yardtwin import sumo`",
        "model": "; this is an openTCS model, for `yardtwin import opentcs`",
    }.get(root, "")
