import copy
import pickle
import subprocess
import sys
from collections import Counter
from dataclasses import fields, replace
from itertools import count
from math import inf, nan

import moocore
import numpy as np
import pytest

from solvers import stop as stop_module
from solvers.evolution import decoder, digwo, initialisation, search
from solvers.evolution.solvers import Digwo, DigwoRand, Moead, Nsga2, Spea2
from solvers.indicators import best_known, hypervolume, normalise
from solvers.protocols import Solver
from solvers.stop import Stop
from solvers.window import Machine, Window
from tests.solvers.evolution.plain import PlainDecoder
from tests.solvers.windows import awkward_window, job_of, paper_window

every_solver = pytest.mark.parametrize("kind", [Digwo, DigwoRand, Nsga2, Spea2, Moead])


def solve(solver, window, evaluations=None, seed=1):
    return solver.solve(window, np.random.default_rng(seed), Stop(evaluations))


@pytest.mark.parametrize("seed", range(30))
def test_digwo_finds_the_exact_front_of_a_small_window(seed):
    window = awkward_window(seed, jobs=2 + seed % 2, steps=3 - seed % 2)
    plain = PlainDecoder(window)
    exact = best_known([np.round([plain.objectives(*wolf) for wolf in plain.every_wolf()], 8)])
    assert solve(Digwo(), window).objectives == pytest.approx(exact, abs=1e-7)


@every_solver
def test_a_front_is_distinct_non_dominated_and_true_to_its_plans(kind):
    windows = [awkward_window(seed, 1 + seed % 8, factories=1 + seed % 5) for seed in range(25)]
    for size, window in enumerate([*windows, paper_window(1), paper_window(3000)], 2):
        front = solve(kind(population=size, mutation=0.5), window, 300)
        assert 1 <= len(front) <= size
        assert moocore.is_nondominated(front.objectives, keep_weakly=False).all()
        built = np.array([plan.objectives for plan in front])
        assert built == pytest.approx(front.objectives, rel=1e-12, abs=1e-9)


@every_solver
def test_searching_beats_the_first_population(kind):
    window = paper_window(60)
    first, last = normalise(solve(kind(), window, n).objectives for n in (100, 5000))
    assert hypervolume(last) > hypervolume(first)


@every_solver
def test_flat_objectives_leave_the_shortest_plan(kind):
    a, b = Machine("A", "F"), Machine("B", "F")
    times = [(3, 6), (5, 2), (1, 2), (6, 6), (7, 5)]
    jobs = tuple(job_of(f"J{n}", {a: x}, {b: y}) for n, (x, y) in enumerate(times))
    # Johnson's rule gives 24, and every plan has the same load and no tardiness.
    assert solve(kind(), Window(0, jobs, (a, b)), 5000).objectives.tolist() == [[24, 43, 0, 0]]


@every_solver
def test_an_empty_window_has_the_empty_plan(kind):
    assert [plan.operations for plan in solve(kind(), Window(0, (), ()))] == [()]


@every_solver
def test_the_seed_decides_the_result_however_the_work_is_sliced(kind, monkeypatch):
    window = paper_window(40)
    whole = solve(kind(), window, 1550)
    monkeypatch.setattr(search, "SLICE_SECONDS", 0)
    assert list(solve(kind(), window, 1550)) == list(whole)
    assert list(solve(kind(), window, 1550, seed=2)) != list(whole)


@every_solver
@pytest.mark.parametrize(("allowed", "spent"), [(1, 100), (100, 100), (101, 101), (1234, 1234)])
def test_evaluations_are_spent_to_the_last_and_no_further(kind, allowed, spent):
    stop = Stop(allowed)
    kind().solve(paper_window(10), np.random.default_rng(1), stop)
    assert stop.spent == spent


def test_a_cancelled_search_gives_what_it_has():
    looks = count()
    stop = Stop(10**12, cancelled=lambda: next(looks) >= 1)
    assert len(Digwo().solve(paper_window(10), np.random.default_rng(1), stop))
    assert stop.spent == 200


def test_slices_last_a_tenth_of_a_second_and_end_at_the_time_limit(monkeypatch):
    slices = []
    for module in (search, stop_module):  # A generation takes 1/64 s on this clock.
        monkeypatch.setattr(module, "perf_counter", lambda: sum(slices) / 100 / 64)
    search.run(slices.append, 100, Stop(seconds=0.25))
    assert slices == [0, 100, 600, 600, 300]


def test_time_alone_limits_unless_evaluations_are_given():
    assert Digwo().evaluations == 20_000
    assert Digwo(time_limit=2).evaluations is None
    assert Digwo(time_limit=2, evaluations=20_000).evaluations == 20_000


@pytest.mark.parametrize(
    ("kind", "own"),
    [
        (Digwo, {}),
        (DigwoRand, {}),
        (Nsga2, {"crossover": 0.8}),
        (Spea2, {"crossover": 0.8}),
        (Moead, {"neighbours": 10}),
    ],
)
def test_options_default_to_table_4_and_survive_copying(kind, own):
    shared = {"population": 100, "evaluations": 20_000, "mutation": 0.1, "time_limit": None}
    assert {field.name: field.default for field in fields(kind)} == shared | own
    solver = kind(population=7, time_limit=1.5)
    assert isinstance(solver, Solver)
    assert pickle.loads(pickle.dumps(solver)) == copy.deepcopy(solver) == replace(solver) == solver


@pytest.mark.parametrize(
    ("kind", "option", "values"),
    [
        (Digwo, "population", [1, 2.5, "100", None, True, 10**6]),
        (Digwo, "evaluations", [0, -1, 1.5, "many", True]),
        (DigwoRand, "mutation", [-0.1, 1.1, nan, "0.1", None, True]),
        (Spea2, "time_limit", [0, -1, nan, inf, "1", True]),
        (Nsga2, "crossover", [2, None]),
        (Moead, "neighbours", [1, 2.0]),
    ],
)
def test_a_bad_option_is_named(kind, option, values):
    for value in values:
        with pytest.raises(ValueError, match=f"^{option} must be .*, not {value!r}$"):
            kind(**{option: value})


def test_making_a_solver_does_not_import_numba():
    program = (
        "import sys; from solvers.evolution.solvers import Digwo; Digwo();"
        "print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"


def test_each_kernel_is_compiled_for_one_signature_whatever_the_window():
    """A second signature would be compiled in the middle of a run."""
    for window in (paper_window(1), paper_window(20), awkward_window(1), awkward_window(2, 1, 1)):
        assert solve(Digwo(population=np.int32(4)), window, 9)[0].operations
    kernels = decoder.decode_rows, initialisation._fill, digwo._evolve
    for kernel in kernels:  # other tests may have added those for people, with fewer None
        assert set(Counter(str(each).count("none") for each in kernel.signatures).values()) == {1}
