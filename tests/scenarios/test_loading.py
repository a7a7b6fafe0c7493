import json
import pickle
from dataclasses import fields, replace
from datetime import datetime
from pathlib import Path

import pytest

import twin
from scenarios import model
from scenarios.errors import InputError
from scenarios.loading import Scenario, builtins, load, parse_setting
from scenarios.random.distributions import Exponential, Rounded, Uniform
from scenarios.rows.types import EventRow
from scenarios.world.static import make_static
from tests.scenarios.shops import DATED, FILES, csv_shop, problems, shop, step, write

CASES = sorted((Path(__file__).parents[1] / "cases").glob("*.toml"))
BASE = """
machines = [{ machine = "M1" }]
routings = "tables/routings.csv"
orders = [{ job = "A", product = "P" }]
[control]
period = 5
urgent_weight = 3
"""
ROUTINGS = "product,step,machine,duration\nP,1,M1,2\n"


@pytest.mark.parametrize("source", [*builtins(), *CASES], ids=lambda source: Path(source).stem)
def test_a_scenario_survives_json_and_pickle(source, tmp_path):
    scenario = load(source)
    text = json.dumps(scenario.to_data(), allow_nan=False)
    assert json.loads(text)["format"] == 1
    assert Scenario.from_data(json.loads(text)) == pickle.loads(pickle.dumps(scenario)) == scenario
    assert load(write(tmp_path, {"scenario.json": text, "machines.csv": "not this"})) == scenario


def test_every_way_to_a_scenario_gives_the_public_class():
    tiny = twin.load("tiny")
    plain = model.Scenario(**{key.name: getattr(tiny, key.name) for key in fields(tiny)})
    same = [replace(tiny), load(plain), twin.Scenario.from_data(tiny.to_data())]
    same += [pickle.loads(pickle.dumps(tiny)), twin.Simulation(plain, "atc").scenario]
    assert same == [tiny] * 5
    assert {type(each) for each in (tiny, make_static(tiny), *same)} == {twin.Scenario}


def test_every_key_survives_json():
    scenario = load(
        shop(
            **DATED,
            variability=0.1,
            warmup=1,
            arrivals={
                "jobs": 3,
                "mix": {"P": 2},
                "weights": {"1.125": 1, "2": 1},
                "mean_gap": "9 min",
            },
            streams={"a.b": {"from": "2026-03-03", "steps": {"uniform": [1, 3]}, "duration": 1}},
            control={
                "triggers": [],
                "preferences": [[1, 3, 1, 1], ["1/3", 1, 1, 1], [1] * 4, [1] * 4],
            },
            calendars=[{"calendar": "c", "days": "Sun", "from": "06:00:30", "to": "24:00"}],
        )
    )
    assert Scenario.from_data(json.loads(json.dumps(scenario.to_data()))) == scenario
    assert scenario.control.triggers == ()
    assert scenario.control.preferences[1] == (1 / 3, 1, 1, 1)


def test_the_defaults():
    scenario = load(shop())
    control = scenario.control
    assert (control.policy, control.period, control.urgent_weight) == ("digwo", 12, 4)
    assert (control.interrupted, control.triggers, control.preferences) == ("resume", None, None)
    assert scenario.machines == (("M1", "F1", *[None] * 7, (), (), *[None] * 6),)
    assert scenario.orders == (("A", "P", 0, None, None, 1, 1, None, (), ()),)


@pytest.mark.parametrize(("unit", "period"), [("minutes", 480), ("Hours", 8), ("days", 1 / 3)])
def test_with_a_unit_the_period_is_8_hours(unit, period):
    assert load(shop(unit=unit)).control.period == period


def test_weights_that_are_left_out_are_0():
    control = load(shop(), {"control.preferences": {"tardiness": 2}}).control
    assert control.preferences == {"makespan": 0, "tardiness": 2, "load": 0, "stability": 0}


def test_extends_merges_sections_replaces_tables_and_adds_rows(tmp_path):
    child = """
    extends = "../base/base.toml"
    orders = [{ job = "B", product = "P" }]
    add.orders = "more.csv"
    add.machines = [{ machine = "M2" }]
    control.period = 6
    """
    files = {"base/base.toml": BASE, "base/tables/routings.csv": ROUTINGS, "own/child.toml": child}
    scenario = load(
        write(tmp_path, files | {"own/more.csv": "job,product\nC,P"}) / "own/child.toml"
    )
    assert (scenario.name, scenario.control.period, scenario.control.urgent_weight) == (
        "child",
        6,
        3,
    )
    assert [order.job for order in scenario.orders] == ["B", "C"]
    assert [machine.machine for machine in scenario.machines] == ["M1", "M2"]


def test_a_distribution_is_replaced_whole():
    child = {"extends": "wang2025", "arrivals": {"duration": {"exponential": 3}}}
    arrivals = load(child).arrivals
    assert (arrivals.duration, arrivals.jobs) == (Exponential(3), 350)
    assert load(child).description == ""


def test_an_override_can_change_one_number_of_a_distribution():
    def duration(key, value):
        return load("wang2025", {f"arrivals.duration.{key}": value}).arrivals.duration

    assert duration("exponential", 3) == Rounded(Exponential(3), "up")
    assert duration("uniform", [1, 2]) == Uniform(1, 2)


@pytest.mark.parametrize("loaded", [str, load], ids=["by name", "loaded"])
def test_setting_one_of_two_rival_keys_clears_the_other(loaded):
    pinned = load(loaded("wang2025"), {"arrivals.mean_gap": 2}).arrivals
    freed = load(loaded("third-factory"), {"arrivals.utilization": 0.5}).arrivals
    assert (pinned.utilization, pinned.mean_gap, freed.utilization, freed.mean_gap) == (
        None,
        2,
        0.5,
        None,
    )
    mixed = load(loaded("rush-orders"), {"routings": [step("P", 1, "M1", 1)], "arrivals.mix.P": 1})
    rush = mixed.all_streams["rush"]
    assert (rush.mix, rush.duration, rush.utilization, rush.mean_gap) == (
        (("P", 1),),
        None,
        None,
        1,
    )


def test_false_takes_away_what_was_inherited():
    scenario = load("rush-orders", {"shop.mtbf": False, "streams.rush": False})
    assert (scenario.shop.mtbf, scenario.streams) == (None, ())
    assert load("wang2025", {"arrivals": False}).job_count == 0


def test_overrides_leave_what_they_are_given_unchanged():
    data = shop(control={"period": 3})
    assert (
        load(data, {"control.period": 6, "add.orders": [{"job": "B", "product": "P"}]}).job_count
        == 2
    )
    assert data == shop(control={"period": 3})


@pytest.mark.parametrize(
    ("setting", "parsed"),
    {
        "control.period=6": ("control.period", 6),
        "control.period = 30 min": ("control.period", "30 min"),
        "control.policy=digwo(evaluations=5)": ("control.policy", "digwo(evaluations=5)"),
        "shop.mttr={ uniform = [1, 2] }": ("shop.mttr", {"uniform": [1, 2]}),
        "start=2026-03-02T06:00:00": ("start", datetime(2026, 3, 2, 6)),
        "name=1\nother=2": ("name", "1\nother=2"),
    }.items(),
)
def test_a_setting_is_toml_or_else_text(setting, parsed):
    assert parse_setting(setting) == parsed


@pytest.mark.parametrize("setting", ["period", "=6"])
def test_a_setting_needs_a_key_and_a_value(setting):
    with pytest.raises(InputError, match="KEY=VALUE"):
        parse_setting(setting)


def test_a_cycle_of_extends(tmp_path):
    write(tmp_path, {"a.toml": 'extends = "b.toml"', "b.toml": 'extends = "./a.toml"'})
    assert problems(tmp_path / "a.toml") == [
        "b.toml, extends: the scenarios extend each other in a cycle: a.toml > b.toml > a.toml"
    ]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.toml", "x = [1,\n 2 3]", "not valid TOML.*line 2"),
        ("a.toml", "x = " + "[" * 5000, "nested"),
        ("a.toml", "format = 2\nnew = 1", "newer"),
        ("a.toml", 'extends = "wang205"', 'Did you mean "wang2025"'),
        ("a.toml", 'orders = "C:\\Users\\orders.csv"', "Write a path with /"),
        ("a.toml", "unit = “hours”", "curly quotes"),
        ("a.toml", "", "no machines"),
        ("a.toml", 'machines = "gone.csv"', 'a.toml, machines: there is no file "gone.csv"'),
        ("a.toml", 'machines = "."', "not a file"),
        ("a.json", "[]", "an object"),
        ("a.json", '{"format": 1', "not valid JSON"),
        ("a.csv", "job,product", "Give the folder"),
        ("a.png", b"\x89PNG\0\0\1\2" + bytes(range(256)), "a.png: "),
        ("notes.txt", "Dear all", "not a scenario"),
    ],
)
def test_files_that_are_no_scenario(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=cause):
        load(write(tmp_path, {name: content}) / name)


def test_what_a_folder_stands_for(tmp_path):
    files = {
        "shop/scenario.toml": BASE,
        "shop/other.toml": "",
        "shop/tables/routings.csv": ROUTINGS,
    }
    write(tmp_path, files | {"two/a.toml": "", "two/b.toml": "", "none/readme.md": ""})
    assert load(tmp_path / "shop") == load(tmp_path / "shop/scenario.toml")
    assert load(tmp_path / "shop").name == "shop"
    assert problems(tmp_path / "two") == [
        "two: it holds several scenarios. Name one of a.toml, b.toml"
    ]
    assert "no file named as a table" in problems(tmp_path / "none")[0]


def test_a_built_in_goes_before_a_folder_of_its_name_and_says_so(tmp_path, monkeypatch):
    monkeypatch.chdir(csv_shop(tmp_path / "tiny").parent)
    assert (load("tiny").job_count, load("./tiny").job_count, load(Path("tiny")).job_count) == (
        6,
        2,
        2,
    )
    assert "./tiny" in load("tiny").notes[0]


def test_what_is_dated_before_the_start_holds_from_time_0():
    orders = [{"job": "A", "product": "P", "arrival": "2026-02-20", "release": "2026-02-21"}]
    events = [{"at": "2026-03-01", "kind": "breakdown", "machine": "M1", "duration": 30}]
    scenario = load(shop(**DATED, orders=orders, events=events))
    assert scenario.orders[0][2:4] == (0, 0)
    assert scenario.events == (EventRow(0, "breakdown", "M1", duration=6),)
    assert "before the start" in scenario.notes[0]


def test_saved_data_opens_no_file(tmp_path):
    path = write(tmp_path, {"routings.csv": ROUTINGS}) / "routings.csv"
    with pytest.raises(InputError, match="must hold all it needs"):
        Scenario.from_data(shop(routings=str(path)))


@pytest.fixture
def upload(tmp_path):
    write(tmp_path, {"secret.csv": ROUTINGS, "secret.toml": 'extends = "tiny"'})
    return write(tmp_path / "upload", {"tables/routings.csv": ROUTINGS, "base.toml": BASE})


def test_a_confined_scenario_reads_its_own_files_and_built_ins(upload):
    write(upload, {"a.toml": 'extends = "tables/../base.toml"', "b.toml": 'extends = "gearbox"'})
    assert load("a.toml", confined_to=upload).job_count == 1
    assert load(upload / "b.toml", confined_to=upload).orders == load("gearbox").orders


@pytest.mark.parametrize("key", ["extends", "routings"])
@pytest.mark.parametrize("way", ["../{}", "{root}/{}", "tables/../../{}", "..\\{}", "link/{}"])
def test_a_confined_scenario_cannot_tell_what_exists_outside(upload, key, way):
    try:
        (upload / "link").symlink_to(upload.parent)
    except OSError:
        pytest.skip("links cannot be made here")
    present = "secret.toml" if key == "extends" else "secret.csv"
    answers = []
    for name in present, present.replace("secret", "absent"):
        data = shop(**{key: way.format(name, root=upload.parent)})
        answers.append(problems(data, confined_to=upload)[0].replace(name, "NAME"))
    assert answers[0] == answers[1]
    assert "outside the scenario's folder" in answers[0]


def test_confinement_holds_for_overrides_sources_and_linked_tables(upload):
    assert "outside" in problems("base.toml", {"routings": "../secret.csv"}, upload)[0]
    assert "outside" in problems(upload.parent / "secret.toml", confined_to=upload)[0]
    folder = write(upload / "shop", FILES | {"routings.csv": None})
    try:
        (folder / "routings.csv").symlink_to(upload.parent / "secret.csv")
    except OSError:
        pytest.skip("links cannot be made here")
    assert "no routing for the product" in problems(folder, confined_to=upload)[0]


@pytest.mark.parametrize(
    ("stem", "name"),
    [("Su\u0308d", "Süd"), (" shop ", "shop"), (" ", "scenario"), ("a\udcfc", "a?")],
)
def test_a_name_that_comes_from_a_file_reads_back(tmp_path, stem, name):
    try:
        write(tmp_path, {f"{stem}.toml": 'extends = "tiny"'})
    except OSError:
        pytest.skip("this file system takes only Unicode names")
    scenario = load(tmp_path / f"{stem}.toml")
    assert (scenario.name, Scenario.from_data(scenario.to_data())) == (name, scenario)


def test_a_path_finds_a_file_whose_accents_are_stored_apart(tmp_path):
    files = {"a.toml": 'extends = "Süd.toml"', "Su\u0308d.toml": 'extends = "tiny"'}
    assert load(write(tmp_path, files) / "a.toml").job_count == 6


def test_a_saved_run_is_not_taken_for_a_shop(tmp_path):
    write(tmp_path, {"a.json": '{"run": {}, "checksum": "0", "kind": "shoptwin saved run"}'})
    [problem] = problems({"extends": str(tmp_path / "a.json")})
    assert problem.startswith("a.json: it is a saved run")
