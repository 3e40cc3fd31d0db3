import json

import pytest
from typer.testing import CliRunner

from tests.rpc.serving import metric
from yardtwin.cli.main import app
from yardtwin.terminal import InputError


def printed(*arguments):
    done = CliRunner().invoke(app, [*arguments, "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def test_simulate_prints_the_same_from_the_service(served):
    command, before = ("simulate", "shift", "--seed", "3"), metric(served, "yardtwin_runs_total")
    assert printed(*command, "--remote", served.address) == printed(*command)
    assert metric(served, "yardtwin_runs_total") == before + 1


@pytest.mark.parametrize(
    ("flag", "counter"), [("--remote", "yardtwin_searches_total"), ("--simulation", "yardtwin_evaluations_total")]
)
def test_optimize_finds_the_same_through_the_services(served, flag, counter):
    command, before = ("optimize", "appendix", "--evaluations", "200"), metric(served, counter)
    remote, local = (json.loads(printed(*command, *more)) | {"search_s": 0} for more in ((flag, served.address), ()))
    assert remote == local
    assert metric(served, counter) > before


def test_faults_name_the_flag(served):
    with pytest.raises(InputError, match=r"^--remote: should be HOST:PORT"):
        printed("simulate", "appendix", "--remote", "7303")
    with pytest.raises(InputError, match=r"^--seconds: "):
        printed("optimize", "appendix", "--remote", served.address, "--seconds", "-1")
    with pytest.raises(InputError, match=r"^--simulation: does not go with --remote"):
        printed("optimize", "appendix", "--remote", served.address, "--simulation", served.address)
