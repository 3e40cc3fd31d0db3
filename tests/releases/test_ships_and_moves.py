from tests.releases import files, traces
from tests.releases.pinned import assert_kept, read, releases_with


@releases_with("expected/traces.json")
def test_the_rules_give_the_same_traces(release):
    pinned = read(release / "expected/traces.json")
    assert_kept(pinned, {name: traces.digests(release / "stored" / name) for name in pinned})


@releases_with("stored/mapping.json")
def test_a_mapping_reads_the_same_moves(release, tmp_path):
    assert_kept(read(release / "expected/mapping.json"), files.imported_moves(release, tmp_path))
