"""A twin's process with its HTTP port, and a plain caller of it."""

import http.client
import json
from contextlib import closing, contextmanager
from typing import NamedTuple

from yardtwin.rpc.process import ServiceProcess

TOKEN = "a-token-for-the-tests"


class Answer(NamedTuple):
    status: int
    data: object
    headers: object


def twin_process(scenario, broker_url, *flags):
    quick = "--no-work", "--search-evaluations", 10, "--draws", 2
    return ServiceProcess("twin", scenario, *quick, "--broker", broker_url, "--http", "127.0.0.1:0", *flags)


class Http:
    def __init__(self, process, token=None, tls=None):
        self.address = process.wait_for("listening")["http_address"]
        self._headers, self._tls = {"Authorization": f"Bearer {token}"} if token else {}, tls

    @contextmanager
    def opened(self, verb, path, body=None, timeout_s=60, **headers):
        kind, options = (
            (http.client.HTTPSConnection, {"context": self._tls}) if self._tls else (http.client.HTTPConnection, {})
        )
        with closing(kind(self.address, timeout=timeout_s, **options)) as connection:
            sent = json.dumps(body) if isinstance(body, dict | list) else body
            connection.request(verb, path, sent, self._headers | {k.replace("_", "-"): v for k, v in headers.items()})
            with connection.getresponse() as response:
                yield response

    def __call__(self, verb, path, body=None, **options):
        with self.opened(verb, path, body, **options) as response:
            data = response.read()
            is_json = data and response.headers["Content-Type"] == "application/json"
            return Answer(response.status, json.loads(data) if is_json else data, response.headers)

    def ok(self, verb, path, body=None, **options):
        answer = self(verb, path, body, **options)
        assert answer.status == 200, answer
        return answer.data


def events(response):
    """Each server-sent event's fields."""
    fields = {}
    for line in response:
        name, _, value = line.decode().rstrip("\n").partition(": ")
        if value:
            fields[name] = value
        elif fields:
            yield fields
            fields = {}
