"""Files: scenarios, plans and results, and other tools' layouts. YAML and workbook libraries load on first use."""

from yardtwin.formats.documents import open_document, read_document
from yardtwin.formats.loading import example_names, load, load_plan, load_result
from yardtwin.formats.output import write_bytes, write_csv, write_json
from yardtwin.formats.saving import save

__all__ = [
    "example_names",
    "load",
    "load_plan",
    "load_result",
    "open_document",
    "read_document",
    "save",
    "write_bytes",
    "write_csv",
    "write_json",
]
