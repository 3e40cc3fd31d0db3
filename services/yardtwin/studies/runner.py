"""From a study to its findings."""

import hashlib
import json
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from yardtwin.formats.faults import FileName, notice
from yardtwin.studies.definition import Study, study_faults
from yardtwin.studies.findings import Findings
from yardtwin.studies.finished_runs import open_finished_runs
from yardtwin.studies.run import Task, packed, run_task
from yardtwin.studies.workers import open_workers
from yardtwin.terminal import Scenario
from yardtwin.terminal.errors import refuse

if TYPE_CHECKING:
    from yardtwin.policies import Policy

_KEPT = "The finished runs are kept; the same command goes on from there."
_SAME_RUNS_SINCE = "0.1.0"
"""A study may be finished by a later release. Raise this with a release whose traffic model gives other figures."""


def run_study(
    study: Study,
    scenario: Scenario,
    folder: FileName,
    *,
    workers: int = 1,
    dask: str | None = None,
    on_progress: Callable[[int, int], object] = lambda done, total: None,
    rule: "Policy | None" = None,
) -> Findings:
    """Do the runs that `folder` does not hold yet, in `workers` processes or on the Dask cluster at an address.

    `rule` is a user's own, in place of `rules.dispatch`.

    The figures depend on neither. Raises InputError for a faulty study, or for a folder that holds a different one;
    only the name and the number of replications may change.
    """
    refuse(study_faults(study, scenario))
    if study.replications > 1 and not study.varies(scenario):
        notice("nothing here is random, so each point is run once. To vary it, set chance.handling_cv or visits")
        study = study.replace(replications=1)
    release, payload, points = version("yardtwin"), packed(scenario), study.points
    numbers = {tuple(point.values()): number for number, point in enumerate(points)}
    total = len(points) * study.replications
    with open_finished_runs(
        Path(folder), _identity(study, scenario) | ({"rule": rule.name} if rule else {})
    ) as finished:
        # A whole replication at a time, so that an unfinished study has been everywhere.
        tasks = [
            Task(release, study, payload, point, replication, rule)
            for replication in range(study.replications)
            for number, point in enumerate(points)
            if (number, replication) not in finished.runs
        ]
        on_progress(total - len(tasks), total)
        if tasks:
            with open_workers(min(workers, len(tasks)), dask, _KEPT, notice) as run_all:
                for done, (task, figures) in enumerate(run_all(run_task, tasks), total - len(tasks) + 1):
                    finished.add(numbers[tuple(task.point.values())], task.replication, figures)
                    on_progress(done, total)
        return Findings(study, finished.runs, rule.name if rule else scenario.rules.dispatch)


def _identity(study: Study, scenario: Scenario) -> dict[str, Any]:
    digest = hashlib.sha256(json.dumps(scenario.replace(name="").to_data()).encode()).hexdigest()
    fields = study.model_dump(exclude={"name", "replications"})
    return fields | {
        "settings": sorted(study.settings.items()),
        "scenario": digest,
        "yardtwin's version": _SAME_RUNS_SINCE,
    }
