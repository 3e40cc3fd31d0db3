"""Markdown tables."""

import re
from collections.abc import Iterable, Iterator, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Nothing if there is no row."""
    if body := list(rows):
        yield ""
        for row in (header, ["---"] * len(header), *body):
            yield f"| {' | '.join(map(_cell, row))} |"
        yield ""


def _cell(text: str) -> str:
    """Outside code, a bar would end the cell and an angle bracket would begin a tag."""
    parts = re.split("(`[^`]*`)", " ".join(text.split()))
    return "".join(part if part.startswith("`") else part.replace("|", r"\|").replace("<", "&lt;") for part in parts)
