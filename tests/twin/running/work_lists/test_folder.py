"""The watched folder, on a twin that is driven by hand and on the clock of the test."""

import os
import random
from datetime import UTC, datetime

import pytest

from tests.twin.rig import APPENDIX, Rig
from yardtwin.feed.events import Lift
from yardtwin.formats.options import ReadOptions
from yardtwin.terminal.work_order import in_work_order
from yardtwin.twin.journal import Journal
from yardtwin.twin.running.work_lists.folder import WorkFolder
from yardtwin.twin.running.work_lists.settings import WorkListSettings

A, B = APPENDIX.terminal.ids_of("yard_crane")[:2]
Q = APPENDIX.terminal.ids_of("quay_crane")[0]
HEADER = "Move Kind,Unit Nbr,POW,From Position,To Position,Time Completed,Estimated Move Time\n"


def jobs(*rows):
    return "id,pickup,dropoff,after\n" + "".join(f"{row}\n" for row in rows)


def loads(*names):
    return jobs(*(f"{name},{A},{Q},{ahead}" for ahead, name in zip(("", *names), names, strict=False)))


class Site:
    def __init__(self, tmp_path, journal=None, mapping=None, trucks=2):
        self.path, self.clock_s, self.count = tmp_path / "lists", 0, 0
        self.path.mkdir(exist_ok=True)
        (tmp_path / "mapping.yaml").write_text(mapping or "preset: n4")
        self.rig = Rig(trucks=trucks, journal=journal)
        self.state = self.rig.state
        self.folder = WorkFolder(WorkListSettings(self.path, tmp_path / "mapping.yaml"), ReadOptions(), self.step)

    def step(self, work):
        answer = work(self.rig.twin)
        self.rig.feed()
        return answer

    def wait(self, seconds):
        for _ in range(seconds):
            self.clock_s += 1
            self.folder.look(self.clock_s)

    def drop(self, text, name=None, wait_s=25):
        self.count += 1
        path = self.path / (name or f"list-{self.count}.csv")
        path.write_text(text)
        os.utime(path, (self.count, self.count))
        self.wait(wait_s)
        return self.said[-1] if self.said else None

    @property
    def said(self):
        return self.rig.reasons("work_list")

    @property
    def work(self):
        return {name: (live.job.pickup, live.job.dropoff, live.job.after) for name, live in self.state.jobs.items()}

    def lift(self, job, stage, truck=None):
        live, time_s = self.state.jobs[job], self.state.now_s + 10
        where = getattr(live.job, stage), truck or live.truck
        self.rig.feed(Lift(time_s, *where, False, job, stage), Lift(time_s + 1, *where, True, job, stage))


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def test_each_list_adds_changes_reorders_and_cancels(site):
    assert site.drop(loads("a", "b", "c")) == "3 added"
    assert site.drop(jobs(f"c,{B},{Q},", f"a,{A},{Q},c", f"d,{Q},{B},a")) == "1 added, 2 changed, 1 cancelled"
    assert site.work == {"a": (A, Q, "c"), "c": (B, Q, None), "d": (Q, B, "a")}


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "the file is empty"),
        (jobs(), "holds no work"),
        ("id,pick", "no header has the columns"),
        (jobs(f"new,{A},{Q},", f"b,{A},Nowhere,"), "line 3: unknown node 'Nowhere'"),
        (jobs(f"new,{A},{Q},b", f"b,{A},{Q},new"), "a circle"),
        (jobs(f"new,{A},{Q},", f"new,{B},{Q},"), "repeated"),
        (jobs(f"new,{A},{Q},gone"), "unknown job 'gone'"),
        (f"id,pickup,release_s\nnew,{A},soon\n", "line 2, release_s"),
        (
            HEADER + f"LOAD,X,{Q},Y-T-{A}.01.A.1,V-S-010101,,\nLOAD,Y,{Q},Y-T-ZZ.01.A.1,V-S-010101,,\n",
            "line 3, From Pos",
        ),
        (HEADER + f"LOAD,,{Q},Y-T-{A}.01.A.1,V-S-010101,,\n", "the container is missing"),
    ],
    ids=range(10),
)
def test_a_faulty_list_is_refused_whole_and_shown_until_a_good_one_comes(site, text, reason):
    site.drop(loads("a", "b"))
    before = site.work
    assert reason in site.drop(text, "bad.csv")
    assert (site.work, len(site.said)) == (before, 2)
    assert "bad.csv was refused" in site.rig.twin.decisions.degraded["work_lists"]
    site.drop(loads("a", "b"))
    assert "work_lists" not in site.rig.twin.decisions.degraded


def test_a_file_that_stalls_at_any_byte_cancels_nothing(site):
    text = loads("a", "b", "c")
    site.drop(text)
    for length in range(len(text) + 1):
        site.drop(text[:length], "slow.csv", wait_s=15)
        assert list(site.work) == ["a", "b", "c"]
    assert site.said[-1] == "nothing to change"


def test_a_list_that_lacks_its_end_waits_or_is_refused_unless_it_is_closed(site):
    names = [f"j{n}" for n in range(30)]
    site.drop(loads(*names))
    assert site.drop(loads(*names[:-1]), wait_s=15) == "30 added"
    site.wait(10)
    assert site.said[-1] == "1 cancelled"
    assert "may be cut short" in site.drop(loads(*names[:5]))
    assert site.drop(loads(*names[:5]) + "END\n", wait_s=3) == "24 cancelled"
    assert site.drop(jobs("END"), wait_s=3) == "5 cancelled"


def test_a_mapping_can_insist_on_a_last_row(tmp_path):
    site = Site(tmp_path, mapping="preset: n4\nend_row: EOF")
    assert "the last row is not 'EOF'" in site.drop(loads("a"))
    assert site.drop(loads("a") + "EOF,,,") == "1 added"


def test_files_on_their_way_are_passed_over(site):
    for name in ("a.csv.part", ".a.csv", "~$a.xlsx"):
        assert site.drop(loads("a"), name) is None


def test_a_restart_neither_repeats_nor_skips_a_file(tmp_path):
    with Journal(tmp_path / "journal") as journal:
        first = Site(tmp_path, journal)
        first.drop(loads("a", "b"))
        first.drop("rubbish")
        first.drop(loads("a", "b", "c"), "z.csv", wait_s=1)
        first.drop(loads("b", "c"), "y.csv", wait_s=0)
    with Journal(tmp_path / "journal") as journal:
        second = Site(tmp_path, journal)
        second.wait(1)
        assert "list-2.csv was refused" in second.rig.twin.decisions.degraded["work_lists"]
        second.wait(30)
        assert second.said == [*first.said, "1 added", "1 cancelled"]


def test_a_list_that_is_behind_the_trucks_does_nothing_twice(site):
    def discharges(block, *names):
        return HEADER + "".join(f"DSCH,{name},{Q},V-S-010101,Y-T-{block}.01.A.1,,\n" for name in names)

    site.drop(discharges(A, "X", "Y", "Z"))
    site.rig.park()
    site.lift("X-discharge-S", "pickup")
    assert site.drop(discharges(A, "X", "Y", "Z")) == "nothing to change"
    assert site.drop(discharges(A, "Y", "Z")).endswith("left to finish, being on a truck: X-discharge-S")
    assert site.drop(discharges(B, "X", "Y", "Z")) == "3 changed"
    assert site.work["X-discharge-S"][1] == B
    site.lift("X-discharge-S", "dropoff")
    site.drop(discharges(APPENDIX.terminal.ids_of("yard_crane")[2], "X", "Y", "Z"))
    assert (list(site.work), site.state.totals.jobs_added) == (["Y-discharge-S", "Z-discharge-S"], 3)


def test_a_new_order_frees_the_trucks_and_never_strands_them(tmp_path):
    site = Site(tmp_path, trucks=1)
    site.drop(loads("a", "b"))
    site.rig.park()
    (truck,) = site.state.fleet
    site.drop(loads("b", "a"))
    assert site.rig.tasks(truck) == ["b"]
    site.lift("b", "pickup")
    assert "no truck would be left for the job 'a'" in site.drop(loads("a", "b"))


def test_completed_rows_visits_and_planned_times(tmp_path):
    site = Site(tmp_path, mapping="preset: n4\ntime_zone: Europe/Berlin")
    site.rig.twin.head.origin_s = datetime(2026, 3, 2, 5, tzinfo=UTC).timestamp()
    load = f"LOAD,X,{Q},Y-T-{A}.01.A.1,V-S-010101,{{}},26-Mar-02 0800\n"
    gate = f"RECV,R,,T-HH1,Y-T-{A}.01.A.1,,\nDLVR,D,,Y-T-{B}.01.A.1,T-HH1,,\n"
    assert site.drop(HEADER + load.format("") + gate) == "1 added, 1 visits announced"
    assert 6600 < site.state.ships["S"].berth_s < 7200
    assert (site.state.expected["HH1"].visit.deliver, site.state.expected["HH1"].visit.collect) == ((A,), B)
    assert site.drop(HEADER + load.format("26-Mar-02 0801")) == "1 finished, 1 visits cancelled"
    assert (site.work, site.state.totals.jobs_done) == ({}, 1)


@pytest.mark.parametrize("seed", range(4))
def test_any_run_of_lists_leaves_the_listed_work_without_a_circle(tmp_path, seed):
    luck, site, done = random.Random(seed), Site(tmp_path, trucks=3), set()
    site.rig.park()
    for _ in range(25):
        names = luck.sample([f"j{n}" for n in range(14)], 8)
        ends = {name: (A, Q) if int(name[1:]) % 2 else (Q, B) for name in names}
        text = jobs(*(f"{n},{','.join(ends[n])},{ahead}" for ahead, n in zip(("", *names), names, strict=False)), "END")
        if not site.drop(text, wait_s=3).startswith("refused"):
            carried = {truck.job for truck in site.state.fleet.values() if truck.is_loaded}
            assert set(site.work) == set(names) - done | carried
            assert site.drop(text, wait_s=3).startswith("nothing to change")
        left = [live.job for live in site.state.jobs.values()]
        order = [left[index].id for index in in_work_order(left)]
        assert all(order.index(job.after) < order.index(job.id) for job in left if job.after in order)
        truck = luck.choice(list(site.state.fleet.values()))
        if truck.is_loaded:
            done.add(truck.job)
            site.lift(truck.job, "dropoff")
        elif job := truck.job or truck.next_job:
            site.lift(job, "pickup")
    assert done
