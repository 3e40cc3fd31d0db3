"""`yardtwin convert`."""

from yardtwin.cli.common.inputs import Reader, ScenarioName, reads_files
from yardtwin.cli.common.outputs import AsJson, Force, Target, write_scenario


@reads_files
def convert(
    source: ScenarioName, target: Target, reader: Reader, force: Force = False, as_json: AsJson = False
) -> None:
    """Write a scenario as JSON, YAML, a workbook or a folder of CSV files."""
    write_scenario(reader.scenario(source), target, force, as_json)
