"""What every phase of the twin may read."""

from dataclasses import dataclass

from yardtwin.twin.settings import TwinSettings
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
