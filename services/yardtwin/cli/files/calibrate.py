"""`yardtwin calibrate`."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yardtwin.cli.common import outputs
from yardtwin.cli.common.broker_options import FeedFile, read_feed_settings
from yardtwin.cli.common.inputs import Reader, ScenarioName, reads_files
from yardtwin.cli.common.out_folder import check_folder, set_aside
from yardtwin.cli.files.importing import MappingFile
from yardtwin.formats.faults import printable, refusal, reporting

if TYPE_CHECKING:
    from yardtwin.calibration.calibrating import History
    from yardtwin.terminal import Scenario

_SCENARIO, _REPORT = "scenario.json", "report.html"


@reads_files
def calibrate(
    source: ScenarioName,
    histories: Annotated[
        list[Path], typer.Argument(metavar="HISTORY...", help="Move histories, or else recordings of the feed.")
    ],
    reader: Reader,
    out: Annotated[Path, typer.Option(metavar="DIR", help=f"Gets {_SCENARIO} and {_REPORT}.")] = Path("calibration"),
    mapping: MappingFile = None,
    feed_file: FeedFile = None,
    seed: outputs.Seed = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as one JSON document.")] = False,
) -> None:
    """Fit a layout's times, chance, dispatch rule and gate to what really happened, and try them on other days."""
    from yardtwin import formats
    from yardtwin.calibration import calibrating, report

    check_folder(out)
    layout = reader.scenario(source)
    history = _history(histories, layout, reader, mapping, feed_file)
    if sys.stderr.isatty():
        print("Fitting takes about 200 simulated days.", file=sys.stderr)
    with reporting(", ".join(map(str, histories))):
        found, account = calibrating.calibrate(history, layout, seed), history.table.account
    set_aside(out, (_SCENARIO, _REPORT))
    formats.save(found.scenario, out / _SCENARIO)
    report.write_report(out / _REPORT, found, account)
    findings = report.findings(found, account) | {"scenario": str(out / _SCENARIO), "report": str(out / _REPORT)}
    print(json.dumps(findings) if as_json else "\n".join(map(printable, _lines(findings, report.NAMES))))


def _history(
    paths: list[Path], layout: "Scenario", reader: Reader, mapping: Path | None, feed: Path | None
) -> "History":
    from yardtwin.calibration import sources
    from yardtwin.formats.moves.mapping import load_mapping

    recorded = {sources.is_recording(path) for path in paths}
    if recorded == {True}:
        return sources.read_recordings(paths, layout, read_feed_settings(feed)[1])
    if True in recorded:
        raise refusal("give either move histories or recordings, not both", "HISTORY")
    return sources.read_tables(paths, load_mapping(mapping, reader.encoding), layout, reader)


def _lines(found: dict[str, Any], names: dict[str, str]) -> Iterator[str]:
    yield f"Days fitted to: {len(found['fitted_days'])}. Dispatch is most like {found['dispatch']}."
    for name, value in (found["factors"] | found["spreads"]).items():
        said = f"{value:.2f} times the layout's" if name in found["factors"] else f"{value:.0%} of the mean"
        yield f"  {names[name]}: {said}" + " (assumed)" * (name in found["not_fitted"])
    if not found["settled"]:
        yield "The fit was still moving when it ended. The layout may be far from the real terminal."
    for day in found["days"]:
        yield f"{day['start'][:10]}, {'not fitted to' if found['kept_back'] else 'the only day, so it was fitted to'}:"
        for name, row in day["figures"].items():
            real = (
                "not in the history" if row["error"] is None else f"really {row['real_s']:,.0f} s ({row['error']:+.1%})"
            )
            yield f"  {names[name]}: simulated {row['fitted_s']:,.0f} s, {real}"
    for heading, lines in (("Assumed:", found["assumed"]), ("Left out:", found["left_out"])):
        yield from [heading, *(f"  {line}" for line in lines)] if lines else ()
    yield f"Wrote {found['scenario']} and {found['report']}. Next: yardtwin compare {found['scenario']}"
