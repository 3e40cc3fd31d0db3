"""A JSON or YAML file as plain data."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from yardtwin.formats.faults import FileName, path_text, refusal, reporting
from yardtwin.formats.json_text import parse_json
from yardtwin.formats.text import read_text


def read_document(path: FileName, *, encoding: str | None = None) -> Any:
    """Plain data from a JSON or YAML file. Raises InputError for one that is malformed, too large or repeats a key."""
    with open_document(path, encoding=encoding) as data:
        return data


@contextmanager
def open_document(path: FileName, *, encoding: str | None = None, typed: bool = True) -> Iterator[Any]:
    """As `read_document`, and faults raised within the block get the file's name and their line."""
    with reporting(path):
        text = read_text(Path(path), encoding)
        if _is_json(Path(path), text):
            data, line_of = parse_json(text)
        else:
            from yardtwin.formats.yaml_text import parse_yaml

            data, line_of = parse_yaml(text, typed)
    with reporting(path, lambda inner: f"line {line_of(inner)}, {path_text(inner)}" if inner else ""):
        yield data


def _is_json(path: Path, text: str) -> bool:
    if not text or text.isspace():
        raise refusal("the file is empty")
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    return suffix == ".json" or (suffix not in (".yaml", ".yml") and text.lstrip().startswith(("{", "[")))
