"""The calls in docs/services.md give the answers shown there, to a client that knows only the protos."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
END = "end of the block"


def blocks(address):
    page = (ROOT / "docs" / "services.md").read_text().replace("127.0.0.1:7300", address)
    return re.findall(r"```(bash|json|python)\n(.*?)```", page, re.DOTALL)


def shortened_from(shown, whole):
    if isinstance(shown, dict):
        return all(name in whole and shortened_from(part, whole[name]) for name, part in shown.items())
    if isinstance(shown, list):
        return len(shown) <= len(whole) and all(map(shortened_from, shown, whole))
    return shown == (pytest.approx(whole, abs=1e-3) if isinstance(whole, float) else whole)


@pytest.mark.parametrize("schema", ["", "--schema protos"])
def test_buf_curl_calls_each_service(served, schema):
    found = blocks(served.address)
    script = "".join(text if kind == "bash" else f"echo {END}\n" for kind, text in found if kind != "python")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    command = ["bash", "-ec", script.replace("buf curl", f"buf curl {schema}")]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    shown = [json.loads(text) for kind, text in found if kind == "json"]
    for answer, output in zip(shown, done.stdout.split(END)[:-1], strict=True):
        last = json.loads(output[max(0, output.rfind("\n{")) :])
        assert shortened_from(answer, last), last
    assert set(re.findall(r"call (\w+)Service", script)) == {"Routing", "Allocation", "Simulation", "Optimization"}


def test_the_python_example_runs(served, capsys):
    (example,) = (text for kind, text in blocks(served.address) if kind == "python")
    exec(example, {})
    assert capsys.readouterr().out.startswith("Route(nodes=(")
