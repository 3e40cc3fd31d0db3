"""A huge request that is bad is refused before it has been built in memory."""

import json
import tracemalloc

import pytest

from yardtwin.terminal import InputError
from yardtwin.twin.api.early_refusal import refuse_early
from yardtwin.twin.api.http.reading import Sent
from yardtwin.twin.api.http.routes import routes_of
from yardtwin.v1 import twin_pb2 as pb

ADD_JOBS = next(route for route in routes_of(pb.DESCRIPTOR.services_by_name["TwinService"]) if route.path == "/v1/jobs")


def posted(body):
    return Sent(ADD_JOBS, {}, b"", {}, body).request()


@pytest.mark.parametrize("item", [b"{}", b"[]", b'{"id":"x"}'])
def test_four_megabytes_of_empty_jobs_take_little_memory_to_refuse(item):
    body = b'{"jobs":[' + b",".join([item] * (4_000_000 // (len(item) + 1))) + b"]}"
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="at most 200,000"):
            posted(body)
        assert tracemalloc.get_traced_memory()[1] < len(body)
    finally:
        tracemalloc.stop()


def test_brackets_in_text_do_not_count():
    job = {"id": '{["' * 30, "pickup": "Q1"}
    assert len(posted(json.dumps({"jobs": [job] * 7000}).encode()).jobs) == 7000


def test_over_grpc_too_many_jobs_and_many_faulty_ones_are_refused_unread():
    with pytest.raises(InputError, match="at most 200,000 items, not 2,000,000"):
        refuse_early(pb.AddJobsRequest.FromString(pb.AddJobsRequest(jobs=[{}]).SerializeToString() * 2_000_000))
    good = {"id": "J", "pickup": "Q1"}
    with pytest.raises(InputError, match=r"add\[\d+\].id"):
        refuse_early(pb.SetWorkOrderRequest(add=[good, {}] * 5000))
    refuse_early(pb.AddJobsRequest(jobs=[good] * 5000))
