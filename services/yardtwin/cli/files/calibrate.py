"""`yardtwin calibrate`."""

import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yardtwin.cli.common import outputs
from yardtwin.cli.common.broker_options import FeedFile, read_feed_settings
from yardtwin.cli.common.inputs import Reader, ScenarioName, reads_files
from yardtwin.cli.common.out_folder import check_folder, set_aside
from yardtwin.cli.files.importing import MappingFile
from yardtwin.formats.faults import printable, refusal, reporting

if TYPE_CHECKING:
    from yardtwin.calibration.calibrating import Calibration, History
    from yardtwin.terminal import Scenario

SCENARIO = "scenario.json"
REPORT = "report.html"


@reads_files
def calibrate(
    source: ScenarioName,
    histories: Annotated[
        list[Path], typer.Argument(metavar="HISTORY...", help="Move histories, or else recordings of the feed.")
    ],
    reader: Reader,
    out: Annotated[Path, typer.Option(metavar="DIR", help=f"Gets {SCENARIO} and {REPORT}.")] = Path("calibration"),
    mapping: MappingFile = None,
    feed_file: FeedFile = None,
    seed: outputs.Seed = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as one JSON document.")] = False,
) -> None:
    """Fit a layout's times, stops, chance, dispatch rule and gate to a history, and try them on other days."""
    from yardtwin import formats
    from yardtwin.calibration import report

    check_folder(out)
    layout = reader.scenario(source)
    found = calibrated(_history(histories, layout, reader, mapping, feed_file), histories, seed)
    set_aside(out, (SCENARIO, REPORT))
    formats.save(found.scenario, out / SCENARIO)
    report.write_report(out / REPORT, found)
    findings = report.findings(found) | {"scenario": str(out / SCENARIO), "report": str(out / REPORT)}
    lines = [report.crane_time_line(found), *report.fit_lines(found), *report.trial_lines(found)]
    lines += [*listed("Assumed:", findings["assumed"]), *listed("Left out:", findings["left_out"])]
    lines += [*findings["cautions"], *listed("Do not predict with this model:", findings["doubts"])]
    following = f" Next: yardtwin compare {out / SCENARIO}" if findings["trusted"] else ""
    lines.append(f"Wrote {out / SCENARIO} and {out / REPORT}.{following}")
    print(json.dumps(findings) if as_json else "\n".join(map(printable, lines)))


def calibrated(history: "History", paths: Sequence[Path], seed: int) -> "Calibration":
    from yardtwin.calibration import calibrating

    with reporting(", ".join(map(str, paths))):
        return calibrating.calibrate(history, seed, tell)


def read_history(
    paths: Sequence[Path], reader: Reader, mapping: Path | None, layout: "Scenario | None", places: Path | None = None
) -> "History":
    from yardtwin.calibration.sources import history_of
    from yardtwin.formats.moves.importing import read_export
    from yardtwin.formats.moves.mapping import load_mapping

    export = read_export(paths, load_mapping(mapping, reader.encoding), layout, places, reader)
    if layout is None:
        export = replace(export, layout=export.layout.replace(name=f"The terminal of {printable(paths[0].name)}"))
    with reporting(", ".join(map(str, paths))):
        return history_of(export)


def tell(step: str) -> None:
    print(printable(step), file=sys.stderr, flush=True)


def listed(heading: str, lines: Sequence[str]) -> list[str]:
    return [heading, *(f"  {line}" for line in lines)] if lines else []


def _history(
    paths: list[Path], layout: "Scenario", reader: Reader, mapping: Path | None, feed: Path | None
) -> "History":
    from yardtwin.calibration import sources

    recorded = {sources.is_recording(path) for path in paths}
    if recorded == {True}:
        return sources.read_recordings(paths, layout, read_feed_settings(feed)[1])
    if True in recorded:
        raise refusal("give either move histories or recordings, not both", "HISTORY")
    return read_history(paths, reader, mapping, layout)
