import pytest

from yardtwin.terminal.checks.trace import trace_faults


@pytest.fixture
def run(run):
    """Each engine's trace must pass the check too."""

    def checked(scenario, *plan, **options):
        result = run(scenario, *plan, **options)
        assert list(trace_faults(result, scenario)) == []
        return result

    return checked
