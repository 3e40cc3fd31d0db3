"""A study from a file, a bundled name, or a scenario and options."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from yardtwin import formats
from yardtwin.formats.faults import reporting
from yardtwin.studies.definition import BUNDLED, Study, bundled_names, study_faults
from yardtwin.terminal import Fault, InputError, Scenario
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.checks.references import suggestion
from yardtwin.terminal.errors import refuse

_OPTIONS = {"settings": "--set", "sweep": "--sweep"}


def load_study(
    source: str, options: Mapping[str, Any], read: Callable[[str], Scenario], encoding: str | None = None
) -> tuple[Study, Scenario]:
    """`options` are fields that override the file's. Their `settings` and `sweep` are merged with it by name."""
    path = BUNDLED / f"{source}.yaml" if source in bundled_names() and not Path(source).is_file() else Path(source)
    if not _is_a_study(path, encoding):
        if not options.get("sweep"):
            hint = suggestion(source, bundled_names()) or f"; the bundled studies are {', '.join(bundled_names())}"
            cause = "is not a study, and a scenario needs --sweep" if _exists(source) else f"no such file{hint}"
            raise InputError([Fault((), cause)], source)
        return _checked({"scenario": source}, options, read)
    with formats.open_document(path, encoding=encoding) as data:
        return _checked(data, options, lambda name: read(_beside(path, name)))


def _exists(source: str) -> bool:
    return source in formats.example_names() or Path(source).exists()


def _is_a_study(path: Path, encoding: str | None) -> bool:
    if not path.is_file() or path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".csv", ".ods", ".xml"):
        return False
    with formats.open_document(path, encoding=encoding) as data:
        return not (isinstance(data, dict) and "terminal" in data)


def _beside(study_file: Path, name: str) -> str:
    """A study file's scenario is found from the file, not from where the command is run."""
    path = study_file.parent / name
    is_example = name in formats.example_names() and not path.is_file() and not any(path.glob("[nN]odes.*"))
    return name if is_example else str(path)


def _checked(data: Any, options: Mapping[str, Any], read: Callable[[str], Scenario]) -> tuple[Study, Scenario]:
    try:
        study = parse(Study, _merged(data, options) if isinstance(data, dict) else data)
        if not study.scenario:
            raise InputError([Fault(("scenario",), "is missing")])
        scenario = read(study.scenario)
        refuse(study_faults(study, scenario))
    except InputError as error:
        if error.source or not (faults := [fault for fault in error.faults if _is_of_an_option(fault, options)]):
            raise
        with reporting("the options", _option_name):
            raise InputError(faults) from None
    return study, scenario


def _merged(data: dict[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    merged = {**data, **options}
    for field, other in (("settings", "sweep"), ("sweep", "settings")):
        own = data.get(field, {})
        if isinstance(own, dict):
            own = {name: value for name, value in own.items() if name not in options.get(other, {})}
            merged[field] = own | options.get(field, {})
        else:
            merged[field] = own
    return merged


def _is_of_an_option(fault: Fault, options: Mapping[str, Any]) -> bool:
    field, *rest = fault.path or ("",)
    given = options.get(str(field))
    return bool(given) and (not rest or rest[0] in given) if isinstance(given, dict) else given is not None


def _option_name(path: tuple[str | int, ...]) -> str:
    option = _OPTIONS.get(str(path[0]), f"--{str(path[0]).replace('_', '-')}")
    return f"{option} {path[1]}" if len(path) > 1 else option
