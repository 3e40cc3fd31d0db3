"""yardtwin replay"""

import json
import sys
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yardtwin.cli.common.broker_options import FeedFile, read_feed_settings
from yardtwin.cli.common.inputs import Reader, ScenarioName, reads_files
from yardtwin.rpc.settings import bad_setting
from yardtwin.terminal import Fault, InputError
from yardtwin.twin.settings import TwinSettings

if TYPE_CHECKING:
    from yardtwin.twin.running.replay import Gain, Replay
    from yardtwin.twin.views import Range


@reads_files
def replay(
    source: ScenarioName,
    recording: Annotated[Path, typer.Argument(metavar="RECORDING", help="A file that `yardtwin record` wrote.")],
    reader: Reader,
    feed_file: FeedFile = None,
    evaluations: Annotated[int, typer.Option(min=1, metavar="N", help="Simulations for each search.")] = 1000,
    replan_gap_s: Annotated[float, typer.Option(metavar="S", help="The least time between searches.")] = 120,
    trade_off: Annotated[
        float, typer.Option(metavar="X", help="0 counts only the finishing time, 1 only the external trucks.")
    ] = TwinSettings.trade_off,
    terminal_rule: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE.py:NAME", help="The terminal's own dispatch. Default: the one that fits."),
    ] = None,
    no_learning: Annotated[bool, typer.Option("--no-learning", help="Forecast with the layout's times.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of searches and forecasts.")] = 0,
    journal: Annotated[Path | None, typer.Option(metavar="FILE", help="A new file for every decision.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as one JSON document.")] = False,
) -> None:
    """Shadow a recorded shift: how good the twin's forecasts were, and what its plans would have gained."""
    settings = TwinSettings(
        search_evaluations=evaluations,
        replan_gap_s=replan_gap_s,
        trade_off=trade_off,
        no_learning=no_learning,
        seed=seed,
        terminal_rule=terminal_rule,
    )
    scenario, feed = reader.scenario(source), read_feed_settings(feed_file)[1]
    if journal and journal.exists():
        raise bad_setting("--journal", f"{journal} exists already; a replay needs a new one")

    from yardtwin.feed.recording import read_recording
    from yardtwin.twin.journal import Journal
    from yardtwin.twin.running import replay as replaying

    messages = read_recording(recording)
    first = list(islice(messages, 1))
    with Journal(journal) as book:
        found = replaying.replay(scenario, chain(first, messages), settings, feed, book, _show_progress)
    if sys.stderr.isatty():
        print("\r\x1b[K", end="", file=sys.stderr)
    if not found.end_s:
        counts = ", ".join(f"{count:,} {reason}" for reason, count in found.feed.items()) or "no messages"
        cause = f"nothing in it moves the feed's clock ({counts}): check --settings and the scenario"
        faults = [Fault((), str(row)) for row in found.rejections if not row.is_harmless]
        raise InputError([Fault((), cause), *faults], str(recording))
    print(json.dumps(found.to_data()) if as_json else "\n".join(_lines(found)))


def _show_progress(time_s: float) -> None:
    if sys.stderr.isatty() and int(time_s) % 10 == 0:
        print(f"\rAt {time_s:,.0f} s", end="", file=sys.stderr, flush=True)


def _lines(found: "Replay") -> Iterator[str]:
    seen, counts = found.observed, dict(found.feed)
    yield f"{counts.pop('received', 0):,} messages, up to {found.end_s:,.0f} s"
    if counts:
        yield f"Passed over or mended: {', '.join(f'{count:,} {reason}' for reason, count in counts.items())}"
    yield from dict.fromkeys(f"  {row.reason}: {row}" for row in found.rejections if not row.is_harmless)
    if found.unknown_senders:
        yield f"Unknown senders: {', '.join(sorted(sender.id for sender in found.unknown_senders))}"
    yield f"Jobs: {seen.jobs_done:,} done, the last at {seen.last_job_end_s:,.0f} s; {seen.jobs_left:,} left"
    yield f"Visits: {seen.visits_done:,} done, with a mean turn time of {seen.mean_turn_s:,.0f} s"
    if found.factors:
        yield f"Observed over layout time: {', '.join(f'{kind} {x:.2f}' for kind, x in found.factors.items())}"
    yield ""
    if found.forecast_errors:
        yield f"{'Forecast ahead':<16}{'Scored':>8}{'Mean error':>12}{'Bias':>10}{'In range':>10}"
    else:
        yield "No forecast could be scored: no job or visit was seen to end."
    for row in found.forecast_errors:
        figures = f"{row.count:>8,}{row.mean_absolute_s:>10,.0f} s{row.bias_s:>+8,.0f} s{row.within_range:>10.0%}"
        yield f"{f'{row.horizon_s / 60:g} min':<16}{figures}"
    yield ""
    yield from _gain_lines(found.gain) if found.gain else ["The twin made no plan: the scenario gave it no work."]


def _gain_lines(gain: "Gain") -> Iterator[str]:
    from yardtwin.report.wording import dispatch_name

    yield f"{f'Simulated from {gain.time_s:,.0f} s':<28}{'Last job ends':>28}{'Mean turn time':>24}"
    for name, prospect in ((dispatch_name(gain.rule), gain.plain_dispatch), ("The twin's first plan", gain.with_twin)):
        yield f"{name:<28}{_range(prospect.finish_s):>28}{_range(prospect.mean_turn_s):>24}"
    means = f"{gain.mean_finish_gain_s:,.0f} s of finishing time and {gain.mean_turn_gain_s:,.0f} s of turn time"
    yield f"Taking over after any of {gain.forecasts:,} searches would on average have saved {means}."
    if gain.last_rule != gain.rule:
        yield f"By the end, the {gain.last_rule} rule fitted the terminal best. --terminal-rule names one throughout."


def _range(figure: "Range | None") -> str:
    return f"{figure.mid_s:,.0f} s ({figure.low_s:,.0f} to {figure.high_s:,.0f})" if figure else "-"
