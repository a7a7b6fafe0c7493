"""Reading expressions, and what they are worth."""

from math import e, inf, isnan
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from solvers.rules.expressions import NAMES, ExpressionError, parse
from solvers.rules.rule import values_of
from tests.build import order, shop, stretches, where
from tests.expressions import random_expression
from tests.shops import seeded


class AtTime3:
    now = 3.0


def worth(text):
    return values_of(parse(text), [None], [None], AtTime3)[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * now - 8 / 4", 5),
        (" -now - -1\n+ +2", 0),
        ("now / 0 + 0 / 0", 2),
        ("(now < 3) + 2 * (now <= 3) + 4 * (now > 2) + 8 * (now >= 4)", 6),
        ("(now == 3) + 2 * (now != 3) + 4 * (1 < now < 2) + 8 * (1 < now < 4)", 9),
        ("5 if now - 3 else 7", 7),
        ("min(4, now, 5) + max(1, 2) + abs(-now)", 8),
        ("exp(1)", e),
        ("1e2 + 2.5E-1 + .5", 100.75),
        ("exp(1000)", inf),
        ("log(exp(now))", 3),
        ("log(0)", -inf),
        ("+".join(["now"] * 1000), 3000),
    ],
    ids=lambda each: str(each)[:20],
)
def test_arithmetic(text, value):
    assert worth(text) == value


@pytest.mark.parametrize("text", ["log(-1)", "min(1, log(-1))", "max(log(-1), 1)", "log(0) * 0"])
def test_what_is_not_a_number_stays_so(text):
    assert isnan(worth(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pt + wniq", 'character 6 .*no name "wniq". Did you mean "winq"'),
        ("  pt + sqrt(pt)", 'character 8 .*no function "sqrt". There are min, max'),
        ("pt ** 2", "character 4 .*not allowed"),
        ("pt.real", "character 1 .*not allowed"),
        ("__import__('os')", "character 12 .*not allowed"),
        ("pt − 1", "character 4 .*not allowed"),
        ("1 + (pt and due)", "character 6 .*write min"),
        ("winq + 2pt", r"character 8 .*write \* between"),
        ("True + 1", "character 1 .*not allowed"),
        ("max(*pt, 1)", "character 5 .*not allowed"),
        ("max(pt, key=1)", "character 1 .*not allowed"),
        ("pt + min(pt)", "character 6 .*two values or more"),
        ("abs(pt, due)", "one value"),
        ("exp()", "one value"),
        ("pt +", "at its end: invalid syntax"),
        ("(pt", "character 1 .*never closed"),
        ("1e999", "too large"),
        ("9" * 400, "too large"),
        ("9" * 5000, "limit"),
        (" ", "empty"),
        ("+".join(["pt"] * 1001), "more than 2,000 nodes"),
        ("+".join(["pt"] * 15_000), "2,000 nodes"),
        ("-" * 40_000 + "pt", "2,000 nodes"),
        ("(" * 10_000, "too many nested"),
        ("pt+" * 1_000_000, "more than 50,000 characters"),
    ],
    ids=lambda each: each[:20],
)
def test_an_error_points_at_its_place(text, message):
    with pytest.raises(ExpressionError, match=message) as caught:
        parse(text)
    assert len(str(caught.value)) < 300


PIECES = [
    *NAMES,
    *"+-*/<>=!(),. _e1\0é\ud800\n#",
    "if",
    "else",
    "min(",
    "log(",
    "not",
    "lambda",
    "in",
    "for",
]


@pytest.mark.filterwarnings("error")
@seeded(300)
@given(st.lists(st.sampled_from(PIECES), max_size=3), st.integers())
def test_any_text_is_a_program_or_an_error(pieces, seed):
    random = Random(seed)
    text = random_expression(random)
    for piece in pieces:
        at = random.randrange(len(text) + 1)
        text = text[:at] + piece + text[at + random.randint(0, 2) :]
    try:
        program = parse(text)
    except ExpressionError as error:
        assert pieces
        assert str(error).isascii()
    else:
        for register, step in enumerate(program.steps):
            assert isinstance(step, float) or all(each < register for each in step.inputs)


def sequence_under(priority):
    """A, B and C wait from times 2, 1 and 3 behind a first job. Only A has no due date."""
    routes = {"first": [{"M": 5}], "A": [{"M": 3}], "B": [{"M": 2}], "C": [{"M": 1}]}
    orders = [order("first"), order("A", arrival=2), order("B", arrival=1, due=20)]
    result = twin.run(shop(routes, [*orders, order("C", arrival=3, due=30)]), f"rule({priority=})")
    return "".join(job for _, job in sorted(stretches(result, columns=("start", "job")))[1:])


@pytest.mark.parametrize(
    ("priority", "sequence"),
    [
        ("-pt", "ABC"),
        ("7", "BAC"),
        ("-due", "ACB"),
        ("pt + 0 * due", "CBA"),
        ("log(pt - 2.5)", "ABC"),
        ("(0.1 + 0.2 if pt == 2 else 0.3)", "BAC"),
        ("1e-200 * pt", "CBA"),
    ],
)
def test_the_lowest_goes_first_then_the_oldest_and_what_is_no_number_last(priority, sequence):
    assert sequence_under(priority) == sequence


def test_an_expression_chooses_the_machine():
    """B finds 4 of work booked on M: 4 + 1 is more than 0 + 3."""
    data = shop({"A": [{"M": 4}], "B": [{"M": 1, "N": 3}]})
    assert where(twin.run(data, 'rule(machine="backlog + pt")'), "B") == ["F1/N"]
    assert where(twin.run(data, 'rule(machine="pt")'), "B") == ["F1/M"]


def test_a_scenario_file_and_a_saved_run_may_hold_a_rule(tmp_path):
    policy = 'rule(priority="2*pt + winq + npt")'
    simulation = twin.Simulation({"extends": "gearbox", "control": {"policy": policy}})
    simulation.run(until=20)
    simulation.save(tmp_path / "run.json")
    result = twin.run(tmp_path / "run.json")
    assert (result.policy, result.check()) == (policy, [])
    assert result.kpis == twin.run("gearbox", "2pt+winq+npt").kpis


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ('rule(machine="pt + x")', 'machine, at character 6 .*no name "x"'),
        ("rule(priority=2*pt)", "goes in quotes"),
        ("rule(priority=true)", "in quotes"),
    ],
)
def test_a_bad_rule_is_refused_before_the_run(policy, message):
    with pytest.raises(twin.InputError, match=message):
        twin.run("tiny", policy)
