from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

from solvers.core.problem import indices
from solvers.core.random import below, bits, happens, least, other_than
from solvers.evolution.operators import breed, cross, ipox, mutate, repair
from solvers.window import Machine, Window
from tests.solvers.evolution.parts import is_legal, random_of, started
from tests.solvers.evolution.plain import PlainDecoder, genes_of
from tests.solvers.windows import awkward_window, job_of


def open_window(jobs, steps, factories):
    """Every machine can do every step."""
    machines = tuple(Machine(f"M{m}", f"F{f}") for f in range(factories) for m in range(3))
    route = [dict.fromkeys(machines, 1)] * steps
    return Window(0, tuple(job_of(f"J{j}", *route) for j in range(jobs)), machines)


def test_the_generator_is_splitmix64():
    random = np.zeros(1, np.uint64)
    assert [bits(random) for _ in range(3)] == [0xE220A839, 0x6E789E6A, 0x06C45D18]


@pytest.mark.parametrize(
    ("drawing", "values"),
    [
        (lambda random: below(random, 5), {0, 1, 2, 3, 4}),
        (lambda random: other_than(random, 4, 2), {0, 1, 3}),
        (lambda random: least(random, np.array([3, 1, 2, 1, 1, 0]), 5), {1, 3, 4}),
        (lambda random: happens(random, 0.5), {False, True}),
    ],
)
def test_draws_are_uniform(drawing, values):
    random = random_of(1)
    counts = Counter(drawing(random) for _ in range(3000))
    assert counts.keys() == values
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_ipox_keeps_some_jobs_in_place_and_orders_the_rest_as_the_other_parent():
    first, second = indices([0, 1, 2, 0, 3, 2, 1]), indices([3, 2, 1, 1, 0, 2, 0])
    child = np.zeros(7, np.uint32)
    ipox(indices([1, 0, 1, 0]), first, second, child, np.zeros(8, np.uint32))
    assert child.tolist() == [0, 3, 2, 0, 1, 2, 1]


def test_factories_cross_at_one_point_and_machines_gene_by_gene():
    problem, _, wolves, operators, random, *_ = started(open_window(5, 8, 2), 2).offspring
    for parent in (0, 1):  # All on M0 in F0, and all on M1 in F1.
        wolves.factory_of_job[parent] = parent
        wolves.option_of_op[parent] = problem.first_option[:, parent] + parent
    factories, numbers = set(), []
    for _ in range(100):
        cross(problem, wolves, operators, random, (0, 1), 2)
        factories.add("".join(map(str, wolves.factory_of_job[2])))
        numbers.append(problem.machine_of_option[wolves.option_of_op[2]] % 3)
    assert factories == {"01111", "00111", "00011", "00001"}
    assert np.max(numbers) == 1
    assert np.mean(numbers, axis=0) == pytest.approx([0.5] * 40, abs=0.2)
    assert len(np.unique(numbers, axis=0)) == 100


@pytest.mark.parametrize("names", [("ABC", "CAB"), ("ABC", "ZXY")])
def test_repair_keeps_a_legal_gene_and_draws_for_an_illegal_one(names):
    machines = [Machine(name, f"F{f}") for f, group in enumerate(names) for name in group]
    twin = 4 if names[1] == "CAB" else 3  # By name where names recur, else by place.
    others = {3, 4, 5} - {twin}
    steps = [{machines[m]: 1 for m in offered} for offered in ({0, 3, 4, 5}, {0, *others})]
    window = Window(0, (job_of("J", *steps),), tuple(machines))
    problem, _, _, operators, random, *_ = started(window, 2).offspring
    found = set()
    for _ in range(30):
        option_of_op = indices(problem.first_option[:, 0])
        repair(problem, operators, random, 0, 1, option_of_op)
        found.add(tuple(problem.machine_of_option[option_of_op].tolist()))
    assert found == {(twin, other) for other in others}


def test_mutation_moves_one_job_swaps_two_turns_and_changes_two_machines():
    problem, _, wolves, operators, random, *_ = started(open_window(8, 1, 3), 2).offspring

    def layers():
        numbers = problem.machine_of_option[wolves.option_of_op[0]] % 3
        return np.array([wolves.factory_of_job[0], wolves.sequence[0], numbers])

    for _ in range(50):
        before = layers()
        mutate(problem, wolves, operators, random, 0)
        assert (layers() != before).sum(axis=1).tolist() == [1, 2, 2]


@pytest.mark.parametrize(
    ("crossover", "mutation", "share"), [(0, 0, 0), (0, 0.1, 0.1), (0.8, 0, 0.8), (1, 0, 1)]
)
def test_the_probabilities_set_the_share_of_children_that_are_no_copy(crossover, mutation, share):
    search = started(open_window(6, 3, 2), 2, 1, crossover, mutation, at_random=True)
    parts, wolves, new = search.offspring[:5], search.offspring.wolves, 0
    for _ in range(300):
        breed(*parts, (0, 1), 2)
        new += not any((wolves.option_of_op[2] == wolves.option_of_op[p]).all() for p in (0, 1))
    assert new / 300 == pytest.approx(share, abs=3 * (share * (1 - share) / 300) ** 0.5)


@pytest.mark.parametrize("seed", range(15))
def test_children_are_legal_and_rightly_scored(seed):
    window = awkward_window(seed, jobs=1 + seed % 5, factories=1 + seed % 3)
    offspring, plain = started(window, 10, mutation=0.5).offspring, PlainDecoder(window)
    for child in range(10, 30):
        breed(*offspring[:5], (child % 7, child - 1), child)
        assert is_legal(window, offspring.problem, offspring.wolves, child)
        expected = plain.objectives(*genes_of(window, offspring.problem, offspring.wolves, child))
        assert tuple(offspring.wolves.objectives[child]) == pytest.approx(expected, abs=1e-9)
