"""Every report is made here: one HTML file that holds its own styles, scripts and data, and asks for nothing else."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from yardtwin.report import wording

TEMPLATES = Path(__file__).parent / "templates"
STATIC = Path(__file__).parent.parent / "web" / "static"
_FILTERS = {"number": wording.number, "duration": wording.duration, "counted": wording.counted}


def render(
    template: Path, scripts: Sequence[Path] = (), filters: Mapping[str, Any] | None = None, **values: Any
) -> bytes:
    """The template extends `document.html`, and is given the terminal's `name`. Only `scripts` may run in the page."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    loader = FileSystemLoader([template.parent, TEMPLATES])
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters.update(_FILTERS, **(filters or {}))
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    script = "\n;".join(path.read_text(encoding="utf-8") for path in scripts)
    page = environment.get_template(template.name).render(
        style=(STATIC / "style.css").read_text(encoding="utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=version("yardtwin"),
        **values,
    )
    return page.encode("utf-8", "replace")
