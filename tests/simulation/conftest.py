from functools import partial

import pytest

from yardtwin import simulate


@pytest.fixture(params=["kernel", "simpy"])
def run(request):
    return partial(simulate, engine=request.param)
