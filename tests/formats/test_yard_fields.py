import pytest

from tests.formats.samples import folder, ring
from tests.formats.test_saving import AWKWARD_IDS, ENDINGS
from tests.generated import with_everything
from yardtwin.formats import load, save


@pytest.mark.parametrize("ending", ENDINGS)
def test_every_field_of_the_yard_comes_back(tmp_path, ending):
    for seed in range(2):
        save(scenario := with_everything(seed), tmp_path / f"{seed}{ending}")
        assert load(tmp_path / f"{seed}{ending}").to_data() == scenario.to_data()


@pytest.mark.parametrize("ending", [".xlsx", ""])
def test_awkward_ids_come_back_as_choices_and_kinds(tmp_path, ending):
    plain = ring(AWKWARD_IDS)
    jobs = (job.replace(dropoff_choices=(job.id,), truck_kind=job.id, rehandles=0) for job in plain.jobs)
    fleet = (plain.fleet[0].replace(id=f"T{n}", kind=kind) for n, kind in enumerate(AWKWARD_IDS))
    save(scenario := plain.replace(jobs=tuple(jobs), fleet=tuple(fleet)), tmp_path / f"s{ending}")
    assert load(tmp_path / f"s{ending}").to_data() == scenario.to_data()


def test_kinds_and_choices_are_read_as_people_type_them(tmp_path):
    fleet = "id,home,kind\nT1,12,040\n2,12,\n"
    jobs = "id,pickup,dropoff,dropoff_choices,truck_kind\n1,12,CY1,CY1,40\n2,12,CY1,N/A,-\n"
    read = load(folder(tmp_path, fleet=fleet, jobs=jobs)).jobs
    assert [(job.dropoff_choices, job.truck_kind) for job in read] == [(("CY1",), "040"), (None, None)]
