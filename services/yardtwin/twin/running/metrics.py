"""The Prometheus metrics that the live twin counts as it works."""

import re

from prometheus_client import Counter, Histogram

DECISION_SECONDS = Histogram(
    "yardtwin_twin_decision_seconds",
    "From a command or a batch of the feed to its decisions being journalled and sent.",
    ["cause"],
    buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5),
)
ERRAND_SECONDS = Histogram(
    "yardtwin_twin_background_seconds",
    "Searches, reviews of their plans, and forecasts.",
    ["errand"],
    buckets=(0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60),
)
INSTRUCTIONS = Counter("yardtwin_twin_instructions", "Instructions published to trucks.", ["degraded"])
INTERNAL_ERRORS = Counter("yardtwin_twin_internal_errors", "Faults of the twin's own that it went on after.")
DECISION_SECONDS.labels("gate_in")


def name_of(command: object) -> str:
    return re.sub("(?<=.)([A-Z])", r"_\1", type(command).__name__).lower()
