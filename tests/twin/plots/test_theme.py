import json
from datetime import datetime

import pytest

from scenarios.clock import Clock
from twin.plots import theme
from twin.plots.page import embed

DATED = Clock("hours", datetime(2026, 3, 6, 6))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        *[(0, "0"), (100, "100"), (1234.5, "1,234.5"), (0.1 + 0.2, "0.3"), (-2.346, "-2.35")],
        *[(0.000042, "0.000042"), (None, "–"), (float("nan"), "–"), (float("inf"), "∞")],
    ],
)
def test_number(value, text):
    assert theme.number(value) == text


def test_only_none_is_0_percent_and_only_all_is_100():
    shares = [0, 0.0001, 0.875, 0.9999, 1]
    assert list(map(theme.percent, shares)) == ["0%", "<0.1%", "87.5%", ">99.9%", "100%"]


def test_times_follow_the_clock():
    assert theme.moment(25.5, DATED) == "Sat 2026-03-07 07:30"
    assert theme.moment(25.5, Clock("minutes")) == "25.5 min"
    assert theme.moment(1e9, DATED) == "1,000,000,000 h"
    assert theme.axis_times([1.5], DATED) == ["2026-03-06T07:30:00.000"]
    assert theme.axis_lengths([1.5], DATED).tolist() == [5_400_000]


def test_kpis_in_plain_words():
    assert theme.kpi_label("makespan", DATED) == "Makespan (hours)"
    assert theme.kpi_value("on_time_share", 0.5, DATED) == "50%"
    assert theme.kpi_value("mean_flow_time", None, DATED) == "–"


def test_long_name_keeps_both_ends_and_is_cut_before_it_is_escaped():
    assert theme.plain("<Milling centre 12", 10) == "&#60;Milli… 12"


def test_embedded_data_cannot_end_its_script():
    data = {"name": "</script><!--"}
    assert "<" not in embed(data)
    assert json.loads(embed(data)) == data
