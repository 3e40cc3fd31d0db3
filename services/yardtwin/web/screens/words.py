"""The screens' one table of words, and a terminal's translation of it."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from yardtwin.formats import open_document
from yardtwin.terminal import Fault
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.fields import Record

STATIC = Path(__file__).parents[1] / "static" / "screens"
_PLACEHOLDER = re.compile(r"\{[^{}]*\}")
_LANGUAGE = re.compile(r"[A-Za-z]{2,3}(-[A-Za-z0-9]{2,8})*")


class _File(Record):
    version: Literal[1] = 1
    words: dict[str, str]


def read_words(path: Path | None) -> dict[str, str]:
    """What a translation leaves out stays in English. Raises InputError."""
    english = json.loads((STATIC / "words.json").read_text(encoding="utf-8"))["words"]
    if path is None:
        return english
    with open_document(path) as data:
        words = parse(_File, data).words
        refuse([fault for name, text in words.items() for fault in _faults(name, text, english)])
    return english | words


def _faults(name: str, text: str, english: dict[str, str]) -> Iterator[Fault]:
    path = "words", name
    if name not in english:
        yield from unknown(path, name, english, "word")
    elif not text.strip():
        yield Fault(path, "is empty: leave it out to keep the English")
    elif set(_PLACEHOLDER.findall(text)) != set(wanted := _PLACEHOLDER.findall(english[name])):
        yield Fault(path, f"should have {' and '.join(wanted) or 'nothing'} in braces, as in {english[name]!r}")
    elif name == "language" and not _LANGUAGE.fullmatch(text):
        yield Fault(path, "should be a language's tag, such as nl or pt-BR")
    elif name == "direction" and text not in ("ltr", "rtl"):
        yield Fault(path, "should be ltr or rtl")
