"""Which changeover applies, against worked tables, and the tables that kernels read."""

from itertools import product

import numpy as np
import pytest

from solvers.core.changeover import changeover
from solvers.core.timing import changeover_time, first_setting, setting_after
from solvers.window import Job, Machine, Option, Step, Window


@pytest.mark.parametrize(
    ("last", "following", "expected"),
    [
        *[(None, "Q", 0), ("P", "Q", 1), ("P", "S", 2), ("S", "R", 3), ("P", "R", 3)],
        *[("S", "T", 4), ("P", "P", 0), ("Q", "Q", 5)],
    ],
)
def test_the_more_exact_changeover_wins(last, following, expected):
    setups = {("P", "Q"): 1, ("P", "*"): 2, ("*", "R"): 3, ("*", "*"): 4, ("Q", "Q"): 5}
    assert changeover(setups, last, following) == expected


@pytest.mark.parametrize(
    ("last", "following", "expected"),
    [
        ("P steel", "Q brass", 1),  # Two products count 4,
        ("P steel", "R brass", 2),  # a product and a family 3,
        ("S steel", "R brass", 3),  # two families 2,
        ("S steel", "R tin", 8),  # and a family alone 1.
        ("S tin", "R brass", 9),
        ("S steel", "Q brass", 4),  # Two families tie with a product alone: the longer wins.
        ("S steel", "T brass", 3),
        ("S steel", "R steel", 5),
        ("S steel", "S steel", 0),  # More of the same pays only a row with its product twice.
        ("Q steel", "Q steel", 6),
        ("S steel", "S brass", 3),  # The same product in another family is other work.
    ],
)
def test_a_product_is_more_exact_than_a_family_and_that_than_any(last, following, expected):
    setups = {("P", "Q"): 1, ("P", "brass"): 2, ("steel", "brass"): 3, ("*", "Q"): 4, ("*", "T"): 2}
    setups |= {("steel", "steel"): 5, ("Q", "Q"): 6, ("steel", "*"): 8, ("*", "*"): 9}
    (last, last_family), (following, family) = last.split(), following.split()
    assert changeover(setups, last, following, last_family, family) == expected


def window_of(machines, works):
    """A job for each product and family, whose one step can take any machine."""
    options = tuple(Option(machine, 1) for machine in machines)
    jobs = (
        Job(
            f"J{n}",
            (Step(1, options, families={"F": family} if family else {}),),
            ("F",),
            product=p,
        )
        for n, (p, family) in enumerate(works)
    )
    return Window(0, tuple(jobs), tuple(machines), ticks_per_unit=1)


@pytest.mark.parametrize("seed", range(20))
def test_the_flat_tables_give_every_changeover(seed):
    rng, works = np.random.default_rng(seed), list(product("PQRS", ["x", "y", "z", None]))
    machines = []
    for n, share in enumerate([0, 0.1, 0.2, 0.6]):
        rows = {pair: int(rng.integers(9)) for pair in product("PQxy*", repeat=2)}
        setups = {pair: time for pair, time in rows.items() if rng.random() < share}
        held, family = works[rng.integers(len(works))]
        machines.append(Machine(f"M{n}", "F", product=held, family=family, setups=setups))
    machines.append(Machine("Twin", "F", setups=dict(setups)))
    problem = window_of(machines, works).problem
    for number, machine in enumerate(machines):
        options = dict(zip(works, problem.first_option[:, 0] + number, strict=True))
        settings = {work: setting_after(problem, option) for work, option in options.items()}
        settings[machine.product, machine.family] = first_setting(problem, number)
        for (last, was), (following, family) in product(settings, options):
            found = changeover_time(problem, settings[last, was], options[following, family])
            assert found == changeover(machine.setups, last, following, was, family)


def test_the_tables_grow_with_the_rows_and_not_with_the_orders_or_the_machines():
    setups = {(f"f{a}", f"f{b}"): 1 + a for a, b in product(range(8), repeat=2)}
    machines = [Machine(f"M{n}", "F", setups=dict(setups)) for n in range(25)]
    window = window_of(machines, [(f"P{n}", f"f{n % 8}") for n in range(1500)])
    assert len(window.problem.changeovers.times) == 1501 + 8 * 9  # A row of zeros, and one table.
