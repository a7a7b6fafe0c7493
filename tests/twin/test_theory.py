"""The simulator against queueing and renewal theory."""

import numpy as np
import pytest
from scipy import stats

import twin

FIFO = "FAR1+MAR1+FIFO"
SEEDS = range(1, 21)
EXPONENTIAL = {"exponential": 1}


def assert_covers(samples, truth, within):
    """The 99 % interval holds the truth, and is narrow enough to rule out an error of `within`."""
    low, high = stats.ttest_1samp(samples, truth).confidence_interval(0.99)
    assert low < truth < high
    assert (high - low) / 2 < within * truth


def line(*durations):
    """Stations in series. Jobs arrive at the rate 0.4, so each of mean time 1 has that load."""
    return twin.load(
        {
            "machines": [{"machine": f"M{step}"} for step in range(len(durations))],
            "routings": [
                {"product": "P", "step": step + 1, "machine": f"M{step}", "duration": duration}
                for step, duration in enumerate(durations)
            ],
            "arrivals": {"initial": 0, "jobs": 1500, "mean_gap": 2.5, "mix": {"P": 1}},
            "warmup": 20,
        }
    )


@pytest.mark.parametrize(
    ("durations", "flow_time", "within"),
    [
        pytest.param([EXPONENTIAL], 1 / (1 - 0.4), 0.06, id="M/M/1"),
        pytest.param([1], 1 + 0.4 / (2 * (1 - 0.4)), 0.02, id="M/D/1, Pollaczek-Khinchine"),
        pytest.param([EXPONENTIAL] * 2, 2 / (1 - 0.4), 0.05, id="two M/M/1 in series, Burke"),
    ],
)
def test_mean_flow_time(durations, flow_time, within):
    scenario = line(*durations)
    samples = [twin.run(scenario, FIFO, seed=seed).kpis.mean_flow_time for seed in SEEDS]
    assert_covers(samples, flow_time, within)


def test_availability_is_mtbf_over_mtbf_plus_mttr_whether_busy_or_idle():
    scenario = twin.load(
        {
            "machines": [{"machine": name, "mtbf": 30, "mttr": 10} for name in ("Busy", "Idle")],
            "routings": [{"product": "P", "step": 1, "machine": "Busy", "duration": 9000}],
            "orders": [{"job": "J", "product": "P"}],
        }
    )
    busy, idle, repairs = [], [], []
    for seed in SEEDS:
        result = twin.run(scenario, FIFO, seed=seed)
        end = result.kpis.makespan
        stops = result.downtime.query('machine == "Idle"')
        busy.append(9000 / end)
        idle.append(1 - (stops.end.fillna(end) - stops.start).sum() / end)
        repairs.append(np.nanmean(stops.end - stops.start))
    assert_covers(busy, 30 / 40, within=0.02)
    assert_covers(idle, 30 / 40, within=0.02)
    assert_covers(repairs, 10, within=0.05)


def busy_share_by_the_formula(machines, people, ratio):
    """Of each server of the finite-source queue M/M/c//N. `ratio` is service over running time."""
    weights = [1.0]
    for waiting in range(machines):
        weights.append(weights[-1] * (machines - waiting) * ratio / min(waiting + 1, people))
    busy = [min(waiting, people) / people for waiting in range(machines + 1)]
    return np.average(busy, weights=weights)


@pytest.mark.parametrize(("machines", "people"), [(4, 1), (8, 2)])
def test_setters_are_as_busy_as_the_machine_interference_formula_says(machines, people):
    """Each machine has one long job, whose steps are a setup of mean 1 and a run of mean 3."""
    names, warm_up, end = [f"M{n}" for n in range(machines)], 10, 120
    step = {"setup": EXPONENTIAL, "duration": {"exponential": 3}}
    scenario = twin.load(
        {
            "resources": [{"resource": "Setter", "count": people}],
            "machines": [{"machine": name, "setup_needs": "Setter"} for name in names],
            "routings": [
                {"product": name, "step": number + 1, "machine": name, **step}
                for name in names
                for number in range(50)
            ],
            "orders": [{"job": name, "product": name} for name in names],
        }
    )
    samples = []
    for seed in SEEDS[:10]:
        held = twin.Simulation(scenario, FIFO, seed).run(until=end).assignments
        busy = held.end.clip(lower=warm_up) - held.start.clip(lower=warm_up)
        samples.append(busy.sum() / people / (end - warm_up))
    assert_covers(samples, busy_share_by_the_formula(machines, people, 1 / 3), within=0.09)
