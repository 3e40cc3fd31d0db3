"""The protos' comments, which the generated code does not keep."""

import re
from functools import cache
from pathlib import Path

import yardtwin

_DECLARED = re.compile(
    r"(?:(?P<scope>service|message|enum)|rpc|oneof) (?P<name>\w+)|(?:[\w.<>, ]+ )?(?P<field>\w+) = \d+\b"
)


@cache
def comments() -> dict[str, str]:
    """By name, such as "Job" or "Job.pickup". It relies on the layout that `buf format` gives."""
    package = Path(yardtwin.__file__).parent
    # A wheel has the protos inside the package, and a checkout has them beside the source.
    folder = package / "protos" if (package / "protos").is_dir() else package.parents[1] / "protos"
    found: dict[str, str] = {}
    for path in sorted(folder.rglob("*.proto")):
        scope, above = "", list[str]()
        for line in map(str.strip, path.read_text(encoding="utf-8").splitlines()):
            if line.startswith("//"):
                above.append(line.removeprefix("//").removeprefix(" "))
                continue
            if declared := _DECLARED.match(line):
                scope = declared["name"] if declared["scope"] else scope
                name = scope if declared["scope"] else f"{scope}.{declared['name'] or declared['field']}"
                found[name] = "\n\n".join(" ".join(part.split()) for part in "\n".join(above).split("\n\n"))
            above = []
    return found
