"""What every phase of the twin may read."""

from dataclasses import dataclass, field

from yardtwin.twin.settings import TwinSettings
from yardtwin.twin.state.backlog.index import JobIndex
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.state.learning.learned_times import LearnedTimes
from yardtwin.twin.state.terminal import TerminalState


@dataclass(frozen=True)
class Facts:
    """A phase changes jobs, visits and outages only through the registers that it is handed beside this."""

    state: TerminalState
    layout: Layout
    learned: LearnedTimes
    settings: TwinSettings
    index: JobIndex = field(default_factory=JobIndex)

    def __post_init__(self) -> None:
        # So that `replace` with another state is all that a what-if needs to do.
        object.__setattr__(self, "index", self.index.for_state(self.state))
