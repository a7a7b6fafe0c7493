import pytest

from scenarios import limits
from scenarios.errors import InputError
from scenarios.loading import load
from tests.scenarios.shops import DATED, csv_shop, problems, shop, step, write

RESTART = {"control.interrupted": "restart"}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"arrivals.jobs": 10**12}, "orders are past the limit of 1,000,000"),
        ({"arrivals.jobs": 600_000, "streams.more.from": 1}, "1,200,010 orders"),
        ({"shop.machines": 10**9}, "machines are past the limit of 5,000"),
        ({"arrivals.steps": 10**9}, "arrivals.steps: it can pass the limit"),
        ({"arrivals.steps": 9000, "arrivals.jobs": 9000}, "durations would be drawn"),
        ({"streams": {f"s{n}": {"jobs": 0} for n in range(1100)}}, "limit of 1,000"),
        ({"arrivals.duration": 1e300}, "arrivals.duration: 1e+300 is past the limit"),
        ({"arrivals.utilization": 1e-300}, "the run could last until"),
        ({"arrivals.mean_gap": 1e11}, "the run could last until"),
        ({"control.period": 1e-9}, "control.period: 1e-09 is shorter than one tick"),
        ({"control.period": 1e-5}, "reschedules, past the limit"),
        ({"shop.mtbf": 1e-9}, "shop.mtbf: so small an mtbf"),
        ({"shop.mtbf": 1e-4, "shop.mttr": 1e-4}, "failures, past the limit"),
        ({"shop.mtbf": 1, "shop.mttr": 1e12}, "outlast the clock"),
        ({"shop.mtbf": 0.5} | RESTART, "would never finish"),
    ],
)
def test_a_run_that_is_too_large_or_endless_is_refused(overrides, message):
    assert message in problems("wang2025", overrides)[0]


@pytest.mark.parametrize(
    "overrides",
    [
        {"arrivals.jobs": 999_990},
        {"shop.factories": 625},
        {"shop.mtbf": 0.5},
        {"shop.mtbf": 5} | RESTART,
        {"control.period": 1e-5, "control.triggers": ["arrival"]},
    ],
)
def test_large_but_finite_runs_are_accepted(overrides):
    assert load("wang2025", overrides).name == "wang2025"


def test_long_quiet_stretches_are_no_reason_to_refuse():
    orders = [{"job": "A", "product": "P", "arrival": 1e11}]
    assert load(shop(orders=orders, routings=[step("P", 1, "M1", 1e9)])).job_count == 1


def test_work_must_fit_the_clock_and_the_calendar():
    orders = [{"job": "A", "product": "P", "quantity": 1e12}]
    assert "could last until" in problems(shop(orders=orders))[0]
    orders[0]["quantity"] = 1e8  # 2 hours each: about 23,000 years
    assert "could last until" in problems(shop(orders=orders, **DATED))[0]


def test_restarts_are_endless_only_if_no_machine_gives_the_step_a_chance():
    machines = [{"machine": "M1", "mtbf": 1, "mttr": 1}, {"machine": "M2"}]
    data = shop(machines=machines, routings=[step("P", 1, "M1", 50)])  # one attempt in e^50
    [problem] = problems(data, RESTART)
    assert problem.startswith("machines, row 1, column mtbf: with interrupted")
    assert load(data).job_count == 1
    assert load(data, RESTART | {"add.routings": [step("P", 1, "M2", 60)]}).job_count == 1


def test_a_step_that_spans_shifts_can_fail_between_them():
    calendars = [{"calendar": "c", "days": "Mon", "from": "06:00", "to": "14:00"}]
    machines = [{"machine": "M1", "mtbf": 10, "mttr": 1, "calendar": "c"}]
    data = shop(**DATED, machines=machines, calendars=calendars)
    assert load(data, RESTART | {"routings": [step("P", 1, "M1", 8)]}).job_count == 1
    assert "never finish" in problems(data, RESTART | {"routings": [step("P", 1, "M1", 24)]})[0]


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (csv_shop(tmp_path) / "orders.csv").open("ab") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert problems(tmp_path) == ["orders.csv: the file is past the limit of 200 MB"]


def test_listed_rows_count_towards_the_limits(tmp_path):
    machines = "machine\n" + "".join(f"M{n}\n" for n in range(5001))
    assert problems(csv_shop(tmp_path, machines=machines)) == [
        "machines.csv: it is past the limit of 5,000 rows"
    ]


@pytest.mark.parametrize(
    ("filler", "times", "limit"),
    [("M\n", 10**6, "5,000 rows"), (",", 26 * 10**6, "25,000,000 cells")],
)
def test_a_csv_file_is_refused_before_its_cells_fill_memory(tmp_path, filler, times, limit):
    csv_shop(tmp_path, machines="machine,factory\n" + filler * times)
    assert problems(tmp_path) == [f"machines.csv: it is past the limit of {limit}"]


def test_a_chain_of_extends_has_an_end(tmp_path):
    write(tmp_path, {f"{n}.toml": f'extends = "{n + 1}.toml"' for n in range(60)})
    assert "limit of 50" in problems(tmp_path / "0.toml")[0]


def test_the_limit_of_rows_leaves_out_the_title_and_blank_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ORDERS", 3)
    orders = "Week 10\n\njob,product\nA,P\n,\nB,P\n \nC,P\n"
    assert load(csv_shop(tmp_path, orders=orders)).job_count == 3
    assert problems(csv_shop(tmp_path, orders=orders + "D,P")) == [
        "orders.csv: it is past the limit of 3 rows"
    ]


@pytest.mark.parametrize(
    "line", ["{}a = 1", "[{}a]", "[[{}a]]", "variability = {{ x = '''\n#''', {}a = 1 }}"]
)
@pytest.mark.parametrize("part", ["a.", '"a\\"" . ', "'#'."])
def test_a_toml_key_of_thousands_of_parts_is_refused_unread(tmp_path, line, part):
    (file := tmp_path / "shop.toml").write_text(line.format(part * 30_000), encoding="utf-8")
    with pytest.raises(InputError, match=r"^shop.toml: the key in line \d is past the limit of 32"):
        load(file)


@pytest.mark.parametrize("form", ['"{}"', "'{}'", '"""\n{}"""', "'''\n{}'''", '"{0}" # {0}'])
def test_dots_in_text_and_comments_are_no_key(tmp_path, form):
    text = f'extends = "tiny"\ndescription = {form.format("a." * 100)}'
    (file := tmp_path / "shop.toml").write_text(text, encoding="utf-8")
    assert load(file).description == "a." * 100


@pytest.mark.parametrize("column", ["due", "quantity"])
def test_a_million_digits_are_no_number(column):
    """A pattern that went back over them would take hours."""
    order = {"job": "x", "product": "Gear", column: "1" * 10**6 + "!"}
    with pytest.raises(InputError, match=f"column {column}"):
        load("tiny", {"add.orders": [order]})


def test_a_step_that_may_overrun_every_uptime_is_warned_of():
    """The step takes 2. Three deviations up, that is 2.3 with 0.05, and 7.4 with 0.5."""
    data = shop(machines=[{"machine": "M1", "uptime": 3, "repair": 1}])
    [warning] = load(data, RESTART | {"variability": 0.5}).warnings
    assert "may never end" in warning and "can take 7.38" in warning
    assert not load(data, RESTART | {"variability": 0.05}).warnings
    assert not load(data, {"variability": 0.5}).warnings
