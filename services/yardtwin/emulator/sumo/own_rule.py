"""The terminal's own dispatch rule, shown what a dispatcher would see."""

from yardtwin.dispatching import Dispatcher, Sighting
from yardtwin.emulator.sumo.trucks import Truck
from yardtwin.emulator.sumo.yard import Yard
from yardtwin.terminal import Plan, Scenario
from yardtwin.terminal.ships import ships_of

_ASK_AGAIN_S = 20


class OwnRule:
    def __init__(self, truth: Scenario, yard: Yard, plan: Plan) -> None:
        """It hands out the jobs that `plan` leaves open."""
        self._yard, self._rule, self._jobs = yard, plan.dispatch or truth.rules.dispatch, len(truth.jobs)
        self._dispatcher = Dispatcher(truth.terminal, truth.jobs, ships_of(truth), {t.home for t in truth.fleet})
        self._given = {job for jobs in plan.jobs.values() for job in jobs}
        self._gangs: dict[str, str] = {}
        self._asked_s = -_ASK_AGAIN_S

    def jobs_for(self, idle: list[Truck], now_s: int) -> dict[str, str]:
        """By truck. The rule is asked when a truck comes free, and every so often while one waits."""
        is_due = now_s >= self._asked_s + _ASK_AGAIN_S or any(truck.since_s > self._asked_s for truck in idle)
        if not is_due or len(self._given) == self._jobs:
            return {}
        yard, self._asked_s = self._yard, now_s
        given = self._dispatcher.dispatch(
            self._rule,
            now_s,
            [self._sighting(truck, now_s) for truck in yard.fleet],
            [truck.id for truck in sorted(idle, key=lambda truck: truck.since_s)],
            self._given,
            [truck.stop for truck in yard.present if truck.visit],
            {subject[1]: end_s for subject, end_s in yard.outages.until_s.items() if subject[0] == "crane_down"},
        )
        self._given.update(given.values())
        self._gangs |= {truck: self._dispatcher.crane_of(job) for truck, job in given.items()}
        return given

    def _sighting(self, truck: Truck, now_s: int) -> Sighting:
        """A truck that has been given a job and has yet to set off is on its way to the pickup."""
        job, stop = (truck.tasks[0].job, truck.tasks[0].pickup) if truck.tasks else (None, truck.node)
        if truck.job:
            job, stop = truck.job.id, truck.stop
        lifting, left_s = truck.activity == "handling", self._yard.ways.drive_s("internal", truck.node, stop)
        if truck.activity == "driving":
            left_s = max(0, left_s - (now_s - truck.stays[-1].leave_s))
        return Sighting(
            id=truck.id,
            home=truck.home,
            node=stop,
            job=job,
            loaded=truck.stage == "dropoff",
            lifting=lifting,
            due_s=truck.until_s if lifting else now_s + left_s,
            out_until_s=self._yard.outages.until_s.get(("truck_out", truck.id), 0),
            gang=self._gangs.get(truck.id),
        )
