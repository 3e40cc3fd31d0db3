"""yardtwin report"""

import json
import math
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yardtwin.cli.common.inputs import Reader, ScenarioName, reads_files
from yardtwin.formats import write_bytes
from yardtwin.formats.faults import printable
from yardtwin.rpc.settings import bad_setting

if TYPE_CHECKING:
    from yardtwin.web.history.clock import Clock

_TIME = "as 2026-03-02T06:00, or in seconds on the feed's clock"


@reads_files
def report(
    source: ScenarioName,
    journal: Annotated[
        str, typer.Argument(metavar="JOURNAL", help="A file or a PostgreSQL address. It may be in use.")
    ],
    reader: Reader,
    out: Annotated[Path | None, typer.Option(metavar="FILE.html", help="The report to write.")] = None,
    since: Annotated[str | None, typer.Option("--from", metavar="TIME", help=f"The period's start, {_TIME}.")] = None,
    until: Annotated[str | None, typer.Option("--to", metavar="TIME", help="Its end. Default: the journal's.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the shift's figures as one JSON document.")] = False,
) -> None:
    """Report on a shift from its twin's journal, as one printable file with tables to download."""
    if out is None and not as_json:
        raise bad_setting("--out", "is missing: name the report's file, such as shift.html, or give --json")
    if out is not None and out.suffix.lower() not in (".html", ".htm"):
        raise bad_setting("--out", printable(f"should end in .html, not {out.name!r}"))
    scenario = reader.scenario(source)

    from yardtwin.twin.journal import JournalReader
    from yardtwin.web.history.clock import Clock
    from yardtwin.web.history.figures import figures_of
    from yardtwin.web.history.period import part_of
    from yardtwin.web.history.report import report_page

    with JournalReader(journal) as book:
        clock = Clock(scenario.start, (part_of(book, "head") or {}).get("origin_s"))
        figures = figures_of(scenario, book, _second(since, clock, "--from"), _second(until, clock, "--to"))
    if out is not None:
        write_bytes(out, report_page(scenario, figures))
    counts = f"{len(figures['ships']):,} ships, {figures['jobs_done']:,} jobs and {figures['visits_done']:,} visits"
    print(json.dumps(figures) if as_json else printable(f"Wrote {out}: {counts}"))


def _second(text: str | None, clock: "Clock", flag: str) -> float | None:
    if text is None:
        return None
    try:
        time_s = float(text) if text.replace(".", "", 1).isdigit() else clock.second_of(datetime.fromisoformat(text))
    except (ValueError, OverflowError):
        time_s = math.nan
    if time_s is None:
        raise bad_setting(flag, "should be in seconds, as this journal has no dates")
    if not math.isfinite(time_s):
        raise bad_setting(flag, printable(f"should be a time {_TIME}, not {text!r}"))
    return time_s
