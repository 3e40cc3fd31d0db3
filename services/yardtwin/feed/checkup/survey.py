"""What the rest of the broker's traffic shows: topics that nothing reads, other twins, and the right to publish."""

from collections.abc import Iterator, Mapping
from typing import get_args

from yardtwin.feed.checkup.findings import Finding, finding, listed
from yardtwin.feed.instructions import instruction_topic
from yardtwin.feed.link.charge import claims_topic, read_claim
from yardtwin.feed.message import Message
from yardtwin.feed.pipeline import sources_of
from yardtwin.feed.settings import FeedSettings, Preset
from yardtwin.feed.topics import NATIVE, Pattern

_NOBODY = "yardtwin-doctor"
_MOST_TOPICS = 10_000
_NOT_FOR_THE_TWIN = ("/instruction", "/order", "/instantActions", "/factsheet")


class Survey:
    """`probes` are topics of the kinds that a live twin writes, but of no truck, each with the filter for its kind."""

    def __init__(self, settings: FeedSettings, shadow: bool) -> None:
        self._settings, prefix = settings, settings.prefix
        self.probes: dict[str, str] = {}
        if not shadow:
            self.probes[instruction_topic(_NOBODY, prefix)] = f"{prefix}/trucks/+/instruction"
        if not shadow and settings.claim_prefix:
            self.probes[claims_topic(prefix, _NOBODY)] = claims_topic(prefix)
        if not shadow and settings.orders:
            preset = next(preset for preset in settings.presets_in_use if preset.name == settings.orders.name)
            orders = Pattern(preset.mappings()[0].topic).filter.removesuffix("state") + "order"
            self.probes[orders.replace("+", _NOBODY)] = orders
        self._topics: set[str] = set()
        self._twins: set[str] = set()

    def take(self, message: Message) -> None:
        if len(self._topics) < _MOST_TOPICS or message.topic in self.probes:
            self._topics.add(message.topic)
        if message.topic.startswith(claims_topic(self._settings.prefix, "")):
            claim = read_claim(message.payload)
            (self._twins.add if claim and claim.state == "in_charge" else self._twins.discard)(message.topic)

    def rights(self, version: str, refusals: Mapping[str, str]) -> Iterator[Finding]:
        for topic, kind in self.probes.items():
            change = f"Let this user read and write {kind} at the broker."
            if topic in refusals:
                yield finding("rights", "fault", f"The broker refuses messages on {kind}: {refusals[topic]}.", change)
            elif topic in self._topics or (version == "5" and kind != claims_topic(self._settings.prefix)):
                yield finding("rights", "ok", f"This user may publish on {kind}.")
            else:
                yield finding("rights", "fault", f"A test message on {kind} did not come back.", change)

    def charge(self) -> Iterator[Finding]:
        if self._twins and self.probes:
            change = "Unless that is this twin, stop it first, or give this one another prefix or --shadow."
            yield finding("charge", "warning", f"A twin is in charge of this prefix: {listed(self._twins)}.", change)

    def topics(self, received: int) -> Iterator[Finding]:
        if received:
            yield finding("topics", "ok", f"{received:,} messages came on the feed's topics.")
        else:
            change = "Check the prefix, the presets and the mappings, and that this user may read their topics."
            yield finding("topics", "fault", "Nothing came on the feed's topics.", change)
        patterns, claims = (
            [pattern for pattern, *_ in sources_of(self._settings)],
            claims_topic(self._settings.prefix, ""),
        )
        remedies: dict[str, list[str]] = {}
        presets = _preset_patterns()
        for topic in self._topics:
            is_read = any(pattern.match(topic) is not None for pattern in patterns)
            if not (is_read or topic.endswith(_NOT_FOR_THE_TWIN) or topic.startswith(claims)):
                remedies.setdefault(_remedy(topic, presets), []).append(topic)
        for change, topics in sorted(remedies.items()):
            yield finding("topics", "warning", f"Nothing reads {listed(topics)}.", change)


def _preset_patterns() -> list[tuple[str, Pattern]]:
    names = get_args(Preset.model_fields["name"].annotation)
    return [(name, Pattern(mapping.topic)) for name in names for mapping in Preset(name=name).mappings()]


def _remedy(topic: str, presets: list[tuple[str, Pattern]]) -> str:
    for name, pattern in presets:
        if pattern.match(topic) is not None:
            return f"Add the preset {name} to feed.presets."
    levels = topic.split("/")
    if len(levels) == 5 and levels[1] in ("v2", "v3") and levels[4] in ("state", "visualization", "connection"):
        return f"Add {{name: vda5050-{levels[1][1]}, root: {levels[0]}/{levels[1]}}} to feed.presets."
    for native in NATIVE.values():
        depth = native.count("/") + 1
        if 1 < depth < len(levels) and Pattern(native).match("/".join(levels[-depth:])) is not None:
            return f"If they are this terminal's, set feed.prefix to {'/'.join(levels[:-depth])}."
    return "If they tell of trucks, cranes, gates or lanes, write a mapping for them."
