"""Imports point one way, as docs/architecture.md says."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import yardtwin

ROOT = Path(yardtwin.__file__).parent
LAYERS = {
    (): "moved terminal native formats v1 rpc feed routing allocation timing policies simulation optimization clients"
    " report studies calibration twin emulator comparing assessing web cli __main__",
    ("twin",): "errors settings commands views booking client journal state services observing requests planning"
    " slots dispatch core running screens api",
}
WIRE = {"service", "client", "requests", "packed", "background_search", "search_evaluator"}


def imports():
    """Each as the names below `yardtwin` of the importer and the imported. Those only for types count too."""
    for path in ROOT.rglob("*.py"):
        source = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and f"{node.module}.".startswith("yardtwin."):
                package = tuple(node.module.split(".")[1:])
                for name in node.names:
                    inner = ROOT.joinpath(*package, name.name)
                    is_module = name.name.islower() and (inner.is_dir() or inner.with_suffix(".py").exists())
                    whole = (*package, name.name) if is_module else package
                    yield source, (*whole, "__init__") if ROOT.joinpath(*whole).is_dir() else whole


@pytest.fixture(scope="module")
def siblings():
    """For each folder, which of its modules and packages import which others."""
    found = defaultdict(lambda: defaultdict(set))
    for source, target in imports():
        depth = next((i for i, (a, b) in enumerate(zip(source, target, strict=False)) if a != b), None)
        if depth is not None:
            found[source[:depth]][source[depth]].add(target[depth])
    return found


def test_there_is_no_cycle_between_modules_or_packages(siblings):
    assert len(siblings) > 20
    for graph in siblings.values():
        TopologicalSorter(graph).prepare()


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_point_one_way(siblings, folder):
    order = [*LAYERS[folder].split(), "__init__"].index
    assert [(a, b) for a, targets in siblings[folder].items() for b in targets if order(b) > order(a)] == []


def test_the_feed_and_the_plumbing_know_no_service(siblings):
    assert siblings[()]["feed"] == {"terminal"}
    assert siblings[()]["rpc"] == {"terminal", "v1"}


def test_algorithms_know_nothing_of_the_wire_or_of_files():
    packages = ("routing", "allocation", "timing", "policies", "simulation", "optimization")
    outside = {source for source, target in imports() if target[0] in ("rpc", "v1", "feed", "formats")}
    assert [source for source in outside if source[0] in packages and source[-1] not in WIRE] == []


def test_no_folder_has_more_than_it_can_show():
    modules = defaultdict(list)
    for path in ROOT.rglob("[a-z]*.py"):
        modules[path.parent].append(path)
    assert [folder for folder, paths in modules.items() if len(paths) > 15] == []
