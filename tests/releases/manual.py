"""The Python examples in a release's README and manual."""

import re


def pages(export):
    return {
        str(p.relative_to(export)): p.read_text("utf-8")
        for p in [export / "README.md", *sorted(export.glob("docs/**/*.md"))]
    }


def examples(export):
    return {
        f"{page} {number}": code.splitlines()
        for page, text in pages(export).items()
        for number, code in enumerate(re.findall(r"^```python\n(.*?)^```", text, re.M | re.S), 1)
    }
