import yardtwin
from tests.releases import commands, feed, imports, signatures
from tests.releases.pinned import assert_kept, every_release, read
from yardtwin.policies import policy_of

pytestmark = every_release


def test_commands_keep_their_arguments_flags_and_variables(release):
    pinned, today = read(release / "surface/commands.json"), commands.surface()
    # This flag has gone from a list of choices to any rule's name, so each choice must be such a name.
    for traits in (flags.get("--terminal-rule", {}) for flags in pinned["commands"].values()):
        for choice in [trait for trait in traits if trait.startswith("=")]:
            assert policy_of(choice[1:]).name == choice[1:]
            del traits[choice]
    assert_kept(pinned, today)
    for name, parameters in pinned["commands"].items():
        assert commands.required(today["commands"][name]) <= commands.required(parameters), name


def test_the_feed_keeps_its_topics_and_fields(release):
    pinned = read(release / "surface/feed.json")
    messages = [(topic, payload) for topic, payload, _ in pinned["read"]]
    assert_kept(pinned, feed.surface(yardtwin.load(release / "stored/scenario.json"), messages))


def test_imports_keep_their_signatures_and_members(release):
    pinned = read(release / "surface/imports.json")
    found = [loss for name, described in pinned.items() for loss in _losses(name, described)]
    assert not found, "\n".join(found)


def _losses(name, pinned):
    try:
        today = imports.describe(imports.resolve(name))
    except (ImportError, AttributeError, LookupError) as error:
        yield f"{name} is gone: {error}"
        return
    old, new = ({"()": side["call"], **side["members"]} for side in (pinned, today))
    for member, signature in old.items():
        if member not in new:
            yield f"{name} has lost {member}"
        elif signature is None:
            if member != "()" and new[member] is not None:
                yield f"{name}: {member} has become a method"
        elif new[member] is None or not signatures.still_takes(signature, new[member]):
            yield f"{name}: {member} took ({signature}), and takes ({new[member]})"
