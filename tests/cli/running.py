"""Commands run in this process, which spares each test the start of Python and Numba."""

from types import SimpleNamespace

import pytest

from yardtwin.cli.main import main


@pytest.fixture
def yardtwin(capsys, monkeypatch, tmp_path):
    """Runs the command in an empty folder, and gives its `status`, `out` and `err`."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["yardtwin", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ending.value.code or 0, out=out, err=err)

    return run
