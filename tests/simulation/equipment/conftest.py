from tests.simulation.yard.conftest import run  # noqa: F401
