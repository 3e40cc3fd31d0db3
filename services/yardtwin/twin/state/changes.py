"""What has changed since the journal and the planner last heard."""

from yardtwin.twin.state.backlog.index import JobIndex
from yardtwin.twin.state.terminal import Subject
from yardtwin.twin.state.trucks import AnyTruck, InternalTruck


class Changes:
    def __init__(self, index: JobIndex) -> None:
        self._index = index
        self.unsaved: dict[tuple[Subject, str], None] = {}
        self.plan_fits = False
        self.causes: dict[str, bool] = {}
        """Why a search is due, each with whether it is urgent."""
        self.outages = 0
        """How often an outage has begun, moved or ended."""

    def upset(self, cause: str, urgent: bool = False) -> None:
        """The plan may no longer fit, and a better one may exist."""
        self.plan_fits = False
        if len(self.causes) < 20 or urgent:
            self.causes[cause] = urgent

    def touch(self, truck: AnyTruck) -> None:
        self.unsaved["truck" if isinstance(truck, InternalTruck) else "visit", truck.id] = None

    def touch_job(self, job: str) -> None:
        self.unsaved["job", job] = None
        self._index.touch(job)
