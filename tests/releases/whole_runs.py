"""The parts of a release's surface that take whole runs to see. `.ci/checks/releases` runs them."""

import subprocess
import sys

import pytest

from tests.releases import files, http_api, orders, outputs, shift
from tests.releases.pinned import RELEASES, assert_kept, every_release, read, releases_with
from tests.releases.running import refusing_address, serving


def each_entry_of(name):
    entries = [(release, *entry) for release in RELEASES for entry in read(release / "surface" / name).items()]
    return pytest.mark.parametrize(("folder", "key", "pinned"), entries, ids=[f"{r.name} {k}" for r, k, _ in entries])


@pytest.fixture(scope="module")
def played(release, tmp_path_factory):
    return shift.play(release / "stored/scenario.json", tmp_path_factory.mktemp("shift"))


@pytest.fixture(scope="module")
def services():
    with serving("all") as events:
        yield events["listening"]["address"]


@every_release
def test_metrics_keep_their_names_types_and_labels(release, played):
    assert_kept(read(release / "surface/metrics.json"), played.metrics)


@every_release
def test_instructions_keep_their_topic_and_fields(release, played):
    assert_kept(read(release / "surface/instructions.json"), played.instructions)


@releases_with("surface/http.json")
def test_http_keeps_its_routes_and_users_keep_their_roles(release):
    assert_kept(read(release / "surface/http.json"), http_api.surface(release / "stored"))


@releases_with("stored/orders")
@pytest.mark.parametrize("database", orders.DATABASES)
def test_vehicles_finish_their_orders_and_waiting_webhooks_are_sent(release, database):
    assert_kept(read(release / f"expected/orders-{database}.json"), orders.resume(release / "stored", database))


@releases_with("surface/comparison.json")
def test_a_comparison_keeps_its_files(release, tmp_path):
    assert_kept(read(release / "surface/comparison.json"), files.comparison_files(release / "stored", tmp_path))


@each_entry_of("outputs.json")
def test_a_command_keeps_its_status_and_json_fields(folder, key, pinned):
    assert_kept(pinned, outputs.of(key, folder))


@each_entry_of("manual.json")
def test_an_example_of_the_manual_still_runs(folder, key, pinned, services, tmp_path):
    def run(code):
        subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)

    code = "\n".join(pinned).replace("127.0.0.1:7300", services)
    if "127.0.0.1:7305" not in code:
        run(code)
        return
    with refusing_address() as nowhere, serving("twin", "appendix", "--broker", f"mqtt://{nowhere}") as events:
        run(code.replace("127.0.0.1:7305", events["listening"]["address"]))
