"""`twin.promise`: the safe date, the rush and the odds."""

import json
from itertools import product
from math import exp, log, sqrt
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import twin
from tests.build import CASES, breakdown, completions, order, shop
from tests.shops import seeded, shops
from tests.twin.control.planning.test_fence import HeaviestFirst
from tests.twin.test_random_shops import THOROUGHNESS, Whimsical
from twin.cli.app import app
from twin.planner import promising


def ask(data, product="P", **options):
    return twin.promise(data, product, previous=twin.plan(data, HeaviestFirst()), **options)


def test_the_worked_enquiry(tmp_path):
    twin.plan(CASES / "enquiry.toml", HeaviestFirst()).write(tmp_path)
    command = [
        "promise",
        str(CASES / "enquiry.toml"),
        "--product",
        "P",
        "--previous",
        str(tmp_path),
    ]
    answer = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    assert (answer["safe"], answer["rush"], answer["made_late"]) == (8, 4, ["J1"])
    assert "p50" not in answer
    told = CliRunner().invoke(app, [*command, "--due", "5"]).stdout
    assert "ready by time 8" in told and "makes J1 late" in told and "needs the rush" in told


def test_frozen_pinned_and_running_steps_go_before_a_rush():
    orders = [order(job, "P", due=99) for job in ("J1", "J2", "J3")]
    data = shop({"P": [{"A": 4}]}, orders)
    assert ask(data).rush == 4
    assert ask(data | {"control": {"freeze": 5}}).rush == 12
    assert ask(data | {"pins": [{"job": "J3", "step": 1, "machine": "A"}]}).rush == 8
    assert ask(data | {"progress": [{"job": "J2", "step": 1, "machine": "A", "done": 1}]}).rush == 7


def test_a_rush_lets_work_go_first_that_is_out_of_its_way():
    """It is on A until 5, so B has time for J. Only K, on A, is late for it."""
    routes = {"P": [{"A": 5}, {"B": 1}], "J": [{"B": 5}], "K": [{"A": 1}]}
    answer = ask(shop(routes, [order("J", due=5), order("K", due=1)]))
    assert (answer.safe, answer.rush, answer.delays) == (7, 6, {"K": 5})


def test_a_free_machine_is_of_no_use_while_its_person_is_needed():
    """Ann is on B from 2 to 4 for J, which has no slack. The new order needs her for 3."""
    data = shop({"J": [{"A": 2}, {"B": 2}], "P": [{"C": 3}]}, [order("J", due=4)])
    data["resources"] = [{"resource": "Ann"}]
    for machine in data["machines"][1:]:
        machine["needs"] = "Ann"
    answer = ask(data)
    assert (answer.safe, answer.rush, answer.delays) == (7, 3, {"J": 1})


def test_with_parts_no_machine_waits_for_a_step_that_the_rush_holds_up():
    """B was to do J from 1 and then K. With J on A until 3, it does K first, and L follows."""
    routes = {"P": [{"A": 2}], "J": [{"A": 1}, {"B": 1}], "K": [{"B": 2}], "L": [{"C": 1}]}
    orders = [order("J", due=2, weight=9), order("K", due=4), order("L", due=5, after=["K"])]
    assert ask(shop(routes, orders)).delays == {"J": 2}


@pytest.mark.parametrize(
    ("work", "variability", "named"), [(0.1, 0, 2), (0.1, 0.3, 1), (90, 0.3, 2)]
)
def test_with_people_a_delay_that_chance_brings_anyway_is_set_apart(work, variability, named):
    """J ends on its due date, and K after its own. The worst hit is always named."""
    routes = {"P": [{"A": work}], "J": [{"A": 10}], "K": [{"A": 10}]}
    data = shop(routes, [order("J", due=10, weight=2), order("K", due=15)], variability=variability)
    data["resources"], data["machines"][0]["needs"] = [{"resource": "Ann"}], "Ann"
    answer = ask(data, replications=0)
    assert [*answer.made_late, *answer.slipping] == ["J", "K"]
    assert list(answer.delays.values()) == pytest.approx([work] * named)
    assert answer.late_anyway == ("K",) * (named - 1)


def test_orders_that_came_since_the_previous_plan_are_protected_too():
    before = twin.plan(shop({"P": [{"A": 4}]}, [order("J1", "P", due=4)]), HeaviestFirst())
    today = shop({"P": [{"A": 4}]}, [order("J1", "P", due=4), order("J2", "P", due=8)])
    assert twin.promise(today, "P", previous=before, policy=HeaviestFirst()).safe == 12


def test_a_job_with_a_frozen_step_stays_in_its_factory_although_a_rule_would_move_it():
    routes = {"P": [{"F1/A": 4, "F2/A": 1}, {"F1/B": 4, "F2/B": 1}], "Q": [{"F1/C": 1}]}
    before = twin.plan(shop(routes, [order("P")]), HeaviestFirst())
    today = shop(routes, [order("P"), order("Q")], control={"freeze": 1})
    assert twin.promise(today, "P", previous=before, policy="atc").safe == 2


@pytest.mark.parametrize("policy", ["atc", HeaviestFirst()])
def test_a_paused_run_is_asked_as_it_stands_and_left_alone(policy):
    data = shop({"P": [{"A": 4}]}, [order("J1", "P", due=4), order("J2", "P", due=8)])
    simulation = twin.Simulation(data, policy)
    simulation.run(until=1)
    answer = twin.promise(simulation, "P")
    assert (answer.safe, answer.rush, answer.made_late) == (12, 8, ["J2"])
    assert completions(simulation.run()) == {"J1": 4, "J2": 8}


def test_the_odds_are_those_of_a_lognormal_step():
    data = shop({"P": [{"A": 10}]}, [], variability=0.3)
    answer = twin.promise(data, "P", due=10, replications=300)
    sigma = sqrt(log(1 + 0.3**2))
    logs = NormalDist(log(10) - sigma**2 / 2, sigma)
    assert answer.p50 == pytest.approx(exp(logs.inv_cdf(0.5)), rel=0.06)
    assert answer.p90 == pytest.approx(exp(logs.inv_cdf(0.9)), rel=0.08)
    assert answer.on_time == pytest.approx(logs.cdf(log(10)), abs=0.08)


def test_what_cannot_be_made_is_refused():
    data = shop({"P": [{"A": 4}], "Q": [{"B": 1}]}, [order("Q")], [breakdown("A", 0)])
    with pytest.raises(twin.InputError, match="P cannot be made"):
        twin.promise(data, "P")
    with pytest.raises(twin.InputError, match=r'product: .*"X"'):
        twin.promise(data, "X")


def ends_of(sequences, routes):
    """Each job's end if every machine keeps to its sequence of (job, step), or None in a cycle."""
    todo, ends = {machine: list(steps) for machine, steps in sequences.items()}, {}
    free = dict.fromkeys(todo, 0)
    while any(todo.values()):
        heads = ((machine, *steps[0]) for machine, steps in todo.items() if steps)
        if not (able := [(m, j, s) for m, j, s in heads if s == 1 or (j, s - 1) in ends]):
            return None
        for machine, job, step in able:
            start = max(free[machine], ends.get((job, step - 1), 0))
            ends[todo[machine].pop(0)] = free[machine] = start + routes[job][step - 1][machine]
    return {job: ends[job, len(steps)] for job, steps in routes.items()}


def sequences_of(steps):
    return {name: [s[:2] for s in steps if s[2] == name] for name in "ABC"}


@pytest.mark.parametrize("seed", range(15 * THOROUGHNESS))
def test_safe_harms_nobody_and_no_insertion_ends_sooner(seed, monkeypatch):
    rng, quotes, quote = np.random.default_rng(seed), [], promising.quote
    monkeypatch.setattr(
        promising, "quote", lambda *given: quotes.append(quote(*given)) or quotes[0]
    )

    def step():
        return {str(m): int(rng.integers(1, 6)) for m in rng.choice(list("ABC"), 2)}

    routes = {job: [step() for _ in range(3)] for job in ("J", "K", "L", "Enquiry")}
    dues = {job: int(rng.integers(5, 25)) for job in "JKL"}
    data = shop(routes, [order(job, due=due) for job, due in dues.items()])
    before = twin.plan(data, Whimsical("all"), seed)
    answer = twin.promise(data, "Enquiry", previous=before)

    base = sequences_of(before.steps[["job", "step", "machine"]].to_records(index=False).tolist())
    limits = ends_of(base, {job: routes[job] for job in dues})
    limits = {job: max(end, dues[job]) for job, end in limits.items()}
    found = []
    for machines in product(*routes["Enquiry"]):
        for places in product(*(range(len(base[machine]) + 1) for machine in machines)):
            tried = {machine: steps[:] for machine, steps in base.items()}
            for place, number, machine in sorted(zip(places, (1, 2, 3), machines, strict=True))[
                ::-1
            ]:
                tried[machine].insert(place, ("Enquiry", number))
            found += filter(None, [ends_of(tried, routes)])
    harmless = (ends for ends in found if all(ends[job] <= limits[job] for job in limits))
    assert answer.rush <= answer.safe <= min(ends["Enquiry"] for ends in harmless)
    assert answer.rush == sum(min(options.values()) for options in routes["Enquiry"])
    kept = ends_of(sequences_of([(s.job, s.step, s.machine) for s in quotes[0].plan]), routes)
    assert kept["Enquiry"] == answer.safe and all(kept[job] <= limits[job] for job in limits)


@seeded(4 * THOROUGHNESS)
@given(shops(), st.sampled_from([0, 5]))
def test_any_shop_gets_a_sound_plan_and_a_date(data, freeze):
    data["control"] = data.get("control", {}) | {"freeze": freeze}
    first = twin.plan(data, Whimsical("all"))
    second = twin.plan(data, Whimsical("all"), previous=first)
    assert second.result.check() == [] and "Plan: " in second.report()
    for name in {row.product for row in first.scenario.routings if not row.job}:
        try:
            answer = twin.promise(data, name, previous=first, policy="atc", replications=2)
        except twin.InputError as error:
            assert "cannot be made" in str(error)
        else:
            assert answer.rush <= answer.safe
            assert bool(answer.made_late) == (answer.rush < answer.safe)
