import numpy as np
from pymoo.core.population import Population

from yardtwin import load, optimize
from yardtwin.optimization import paper


def test_pmx_follows_the_mapping_of_the_exchanged_stretch():
    own, other = np.arange(1, 10), np.array([5, 4, 6, 9, 2, 1, 7, 8, 3])
    assert paper.pmx(own, other, 2, 6).tolist() == [3, 5, 6, 9, 2, 1, 7, 8, 4]
    assert paper.pmx(other, own, 2, 6).tolist() == [2, 9, 3, 4, 5, 6, 7, 8, 1]


def test_crossing_keeps_each_parents_separators():
    parents = np.array([[3, 1, -1, 2, 5, -1, 4, 0], [0, -1, -1, 1, 2, 3, 4, 5]])
    rng = np.random.default_rng(0)
    broods = np.array([paper.cross(*parents, rng) for _ in range(30)])
    assert ((broods == -1) == (parents == -1)).all()
    assert (np.sort(broods) == np.sort(parents)).all()
    assert (broods != parents).any()


def test_insertion_moves_one_gene():
    genes = list(range(7))
    mutants = paper.Insertion()._do(None, np.tile(genes, (40, 1)), random_state=np.random.default_rng(0)).tolist()
    assert any(mutant != genes for mutant in mutants)
    for mutant in mutants:
        assert any([g for g in mutant if g != moved] == [g for g in genes if g != moved] for moved in genes)


def test_learning_replaces_only_parents_that_a_child_dominates():
    class Fixed:
        def __init__(self, figures):
            self.figures = figures

        def eval(self, _, children):
            children.set("F", np.tile(self.figures, (len(children), 1)))

    for figures, replaced in [((1, 5), 10), ((5, 5), 0), ((1, 9), 0)]:
        algorithm = paper.ImprovedNSGA2(evaluator=Fixed(figures))
        algorithm.random_state = rng = np.random.default_rng(0)
        offspring = Population.new(X=np.array([rng.permutation(8) for _ in range(45)]), F=np.full((45, 2), 5))
        before = list(offspring)
        algorithm._learn(offspring)
        assert sum(old is not new for old, new in zip(before, offspring, strict=True)) == replaced


def test_decides_only_the_job_lists_and_improves_on_its_first_generation():
    scenario = load("appendix")
    first, later = (optimize(scenario, evaluations=n, method="paper", workers=1) for n in (53, 800))
    assert later.front[0].makespan_s < first.front[0].makespan_s
    for point in later.front:
        assert point.plan.to_data().keys() == {"version", "jobs", "blocks", "not_before_s"}
        assert not point.plan.blocks
        assert not point.plan.not_before_s
