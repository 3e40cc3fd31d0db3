"""The manual stays short, and names only what the product has. `.ci/checks/docs` checks its links."""

import json
import re
from pathlib import Path

import pytest

from tests.releases.pinned import RELEASES
from tools.manual import commands, metrics, protos
from tools.manual.tables import table
from yardtwin.twin.api.http.comments import comments

ROOT = Path(__file__).parents[2]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
FLAG = r"(?<![\w-])--[a-z][\w-]*\w(?![\w-])"
OF_OTHER_TOOLS = {"--base", "--schema"}


@pytest.fixture(scope="module")
def flags():
    """For each command, those in the first column of its reference."""
    sections = re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", "\n".join(commands.lines()), re.M | re.S)
    return {name: set(re.findall(FLAG, " ".join(re.findall(r"^\| `.*?`", text, re.M)))) for name, text in sections}


def test_the_readme_leads_to_every_page():
    linked = {ROOT / name for name in re.findall(r"\]\((docs/[^)#]+)", PAGES[ROOT / "README.md"])}
    assert set(PAGES) - linked == {ROOT / "README.md"}


def test_each_command_that_is_shown_exists_with_its_flags(flags):
    lines = re.findall(r"(?:^|`|\$ |; )(yardtwin [a-z][^`#\n]*)", "\n".join(code_of_the_pages()), re.M)
    assert len(lines) > 50
    for line in lines:
        known = [own for name, own in flags.items() if f"{line} ".startswith(f"{name} ") or name.startswith(line)]
        assert known, line
        assert set(re.findall(FLAG, line)) <= set.union(*known), line


def test_each_flag_that_is_mentioned_exists(flags):
    mentioned = {flag for text in PAGES.values() for flag in re.findall(f"`({FLAG})", text)}
    assert mentioned - set.union(*flags.values()) - OF_OTHER_TOOLS == {"--help"}


def family(series):
    return re.sub("_(bucket|count|sum)$", "", series)


def code_of_the_pages():
    for text in PAGES.values():
        yield from (code.replace("\\\n", "") for code in re.findall(r"```.*?```|`[^`]+`", text, re.S))


def test_the_reference_has_every_metric_that_was_released_or_is_queried():
    found = {metric.name: metric for metric in metrics.found()}
    assert set(re.findall(r"`(yardtwin_\w+)`", "\n".join(metrics.lines()))) == set(found)
    for release in RELEASES:
        for served in json.loads((release / "surface/metrics.json").read_text()).values():
            for name, pinned in served.items():
                assert found[family(name)].kind == pinned["type"]
                assert set(pinned["labels"]) - {"le"} <= set(found[family(name)].labels), name
    queries = "".join(
        (ROOT / "deploy" / name).read_text() for name in ("prometheus/alerts.yml", "grafana/dashboard.json")
    )
    assert set(map(family, re.findall(r"yardtwin_\w+", queries))) <= set(found)


def test_the_reference_has_every_comment_of_the_protos():
    page = " ".join("\n".join(protos.lines()).replace("\\|", "|").replace("&lt;", "<").split())
    assert len(comments()) > 500
    assert [name for name, text in comments().items() if " ".join(text.split()) not in page] == []
    assert "Over HTTP it is `POST /v1/jobs`." in page


def test_a_cell_keeps_its_bars_and_brackets():
    assert "| `a|<b>` | c\\|&lt;d> |" in table("xy", [("`a|<b>`", "c|<d>")])
