"""Imports point one way, as docs/architecture.md says."""

import ast
from pathlib import Path

import yardtwin

LAYERS = [
    "terminal",
    "native",
    "formats",
    "routing",
    "allocation",
    "simulation",
    "optimization",
    "v1",
    "rpc",
    "report",
    "studies",
    "twin",
    "emulator",
    "web",
    "cli",
]


def upward_imports():
    root = Path(yardtwin.__file__).parent
    for path in root.glob("*/**/*.py"):
        package = path.relative_to(root).parts[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("yardtwin."):
                imported = node.module.split(".")[1]
                is_front = path.name == "service.py" and imported in ("rpc", "v1")
                if LAYERS.index(imported) > LAYERS.index(package) and not is_front:
                    yield f"{path.relative_to(root)} imports {node.module}"


def test_imports_point_one_way():
    assert list(upward_imports()) == []
