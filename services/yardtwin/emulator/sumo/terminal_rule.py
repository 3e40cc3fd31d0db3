"""The terminal's own dispatch policy, shown what a dispatcher would see."""

from yardtwin.emulator.sumo.trucks import Truck
from yardtwin.emulator.sumo.yard import Yard
from yardtwin.policies import BuiltIn, Policy, ask
from yardtwin.policies.sightings import HaulierSighting, Present, Sighting, Work
from yardtwin.terminal import Plan, Scenario
from yardtwin.terminal.ships import ships_of

_ASK_AGAIN_S = 20


class TerminalRule:
    def __init__(self, truth: Scenario, yard: Yard, plan: Plan, policy: Policy | None) -> None:
        """It hands out the jobs that `plan` leaves open. Without `policy`, it goes by the plan's or the scenario's."""
        self._truth, self._yard = truth, yard
        self._policy = policy or BuiltIn(plan.dispatch or truth.rules.dispatch)
        self._work = Work(truth.terminal, truth.jobs, ships_of(truth), {truck.home for truck in truth.fleet})
        self._jobs = {job.id: job for job in truth.jobs}
        self._given = {job for jobs in plan.jobs.values() for job in jobs}
        self._gangs: dict[str, str] = {}
        self._served_s: dict[str, float] = {}
        self._asked_s = -_ASK_AGAIN_S

    def jobs_for(self, idle: list[Truck], now_s: int) -> dict[str, str]:
        """By truck. The policy is asked when a truck comes free, and every so often while one waits."""
        is_due = now_s >= self._asked_s + _ASK_AGAIN_S or any(truck.since_s > self._asked_s for truck in idle)
        if not is_due or len(self._given) == len(self._jobs):
            return {}
        yard, self._asked_s = self._yard, now_s
        self._served_s |= {truck.job.ship: now_s for truck in yard.fleet if truck.job and truck.job.ship}
        outages = yard.outages.until_s.items()
        present = Present(
            now_s=now_s,
            trucks=[self._sighting(t, truck, now_s) for t, truck in enumerate(yard.fleet)],
            hauliers=[self._haulier(truck, now_s) for truck in yard.present if truck.visit],
            taken=self._given,
            down_until_s={subject[1]: end_s for subject, end_s in outages if subject[0] == "crane_down"},
            lifted_s=self._served_s,
            breaks=[pause for pause in self._truth.disruptions if pause.planned],
            trade_off=self._truth.rules.trade_off,
        )
        view = self._work.view(present, [truck.id for truck in sorted(idle, key=lambda truck: truck.since_s)])
        given = {decision.truck: decision.job for decision in ask(self._policy, view) if decision.job}
        self._given.update(given.values())
        self._gangs |= {truck: view.crane_of(self._jobs[job]) for truck, job in given.items()}
        return given

    def _sighting(self, t: int, truck: Truck, now_s: int) -> Sighting:
        """A truck that has been given a job and has yet to set off is on its way to the pickup."""
        job, stop = (truck.tasks[0].job, truck.tasks[0].pickup) if truck.tasks else (None, truck.node)
        if truck.job:
            job, stop = truck.job.id, truck.stop
        return Sighting(
            truck=self._truth.fleet[t],
            node=stop,
            job=job,
            loaded=truck.stage == "dropoff",
            lifting=truck.activity == "handling",
            due_s=self._due_s(truck, stop, now_s),
            out_until_s=self._yard.outages.until_s.get(("truck_out", truck.id), 0),
            gang=self._gangs.get(truck.id),
            pace=truck.make.pace if truck.make else 1,
        )

    def _haulier(self, truck: Truck, now_s: int) -> HaulierSighting:
        return HaulierSighting(truck.stop, self._due_s(truck, truck.stop, now_s), truck.activity == "handling")

    def _due_s(self, truck: Truck, stop: str, now_s: int) -> float:
        if truck.activity == "handling":
            return truck.until_s
        left_s = self._yard.ways.drive_s(truck.kind, truck.node, stop)
        return now_s + (max(0, left_s - (now_s - truck.stays[-1].leave_s)) if truck.activity == "driving" else left_s)
