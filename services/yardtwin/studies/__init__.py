"""Sweeps of a scenario's settings over replications, on local cores or a Dask cluster."""

from yardtwin.studies.definition import Study
from yardtwin.studies.runner import run_study

__all__ = ["Study", "run_study"]
