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
