"""What MkDocs adds to `docs/`: the README as the first page, and the reference that is generated from the source."""

import re
import sys
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
# MkDocs loads a hook by its path, and not as part of a package.
sys.path.insert(0, str(ROOT))

from tools.manual import commands, metrics, protos  # noqa: E402

_GENERATED = {"reference/commands.md": commands, "reference/metrics.md": metrics, "reference/protos.md": protos}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = re.sub(r"\]\((?!\w+:|#)", "](../", (ROOT / "README.md").read_text("utf-8")).replace("](../docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if source := _GENERATED.get(page.file.src_uri):
        return "\n".join([markdown, *source.lines()])
    return re.sub(r"\[([^\]]+)\]\(\.\./([^)#]+)\)", _into_the_checkout, markdown)


def _into_the_checkout(link: re.Match[str]) -> str:
    """The site has no source files, so such a link becomes text. A broken one is left for MkDocs to refuse."""
    return link[1] if (ROOT / link[2]).exists() else link[0]
