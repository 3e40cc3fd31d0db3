"""Writing a scenario in any of its formats."""

from pathlib import Path
from typing import Any

from yardtwin.formats.faults import FileName, refusal, reporting
from yardtwin.formats.output import write_bytes, write_json
from yardtwin.formats.schema import SETTINGS, SETTINGS_TABLE, TABLES
from yardtwin.terminal import Scenario

_FORMATS = {".json": "json", ".yaml": "yaml", ".yml": "yaml", ".xlsx": "workbook", "": "folder"}


def check_target(target: FileName, *, overwrite: bool = False) -> str:
    """The format that the name asks for. Raises InputError if there is none, or if something would be lost."""
    path = Path(target)
    is_folder = path.is_dir() or str(target).endswith(("/", "\\"))
    form = "folder" if is_folder else _FORMATS.get(path.suffix.lower())
    with reporting(target):
        if form is None or not str(target):
            raise refusal("the name should end in .json, .yaml or .xlsx, or have no ending for a folder of CSV files")
        if form == "folder" and path.exists() and not path.is_dir():
            raise refusal("is a file, so it cannot become a folder of CSV files")
        if not overwrite and (any(path.iterdir()) if path.is_dir() else path.exists()):
            raise refusal("exists already; give --force to replace it")
    return form


def save(scenario: Scenario, target: FileName, *, overwrite: bool = False) -> None:
    """Write JSON, YAML, a workbook or a folder of CSV files, as the name's ending says. `load` reads the same back."""
    form, data = check_target(target, overwrite=overwrite), scenario_data(scenario)
    with reporting(target):
        if form == "json":
            write_json(target, data)
        elif form == "yaml":
            from yardtwin.formats.yaml_text import yaml_text

            write_bytes(target, yaml_text(data).encode())
        elif form == "workbook":
            from yardtwin.formats.tables.workbook import workbook_bytes

            write_bytes(target, workbook_bytes(_grids(data)))
        else:
            from yardtwin.formats.tables.csv_files import write_folder

            write_folder(Path(target), _grids(data))


def scenario_data(scenario: Scenario) -> dict[str, Any]:
    """Rows without their defaults, to be short, and all the settings, to show what can be set."""
    data = scenario.to_data()
    brief = scenario.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    for table in TABLES:
        table.rows_in(data)[:] = table.rows_in(brief)
    return _without_needless_fractions(data)


def _without_needless_fractions(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_needless_fractions(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_needless_fractions(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _grids(data: dict[str, Any]) -> dict[str, list[list[Any]]]:
    from yardtwin.formats.tables.cells import to_cell

    grids = {
        table.name: [
            list(table.columns),
            *([to_cell(row.get(name), kind) for name, kind in table.columns.items()] for row in table.rows_in(data)),
        ]
        for table in TABLES
    }
    settings = [[name, to_cell(_setting(data, name), kind)] for name, kind in SETTINGS.items()]
    return {**grids, SETTINGS_TABLE.name: [list(SETTINGS_TABLE.columns), *settings]}


def _setting(data: Any, name: str) -> Any:
    for step in name.split("."):
        data = data.get(step) if data else None
    return data
