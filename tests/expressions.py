"""Random expressions, and random rules of all the kinds that the compiled floor runs."""

from solvers.rules.expressions import NAMES

FORMS = (
    *("({} + {})", "({} - {})", "({} * {})", "({} / {})", "min({}, {})", "max({}, {}, {})"),
    *("-{}", "abs({})", "exp({})", "log({})", "({} if {} else {})"),
    *("({} < {})", "({} >= {})", "({} == {})", "({} != {})", "({} > {} <= {})"),
)
BUILT_IN = (
    *("atc", "atc(k=0.5)", "fifo", "spt", "edd", "mod", "cr", "covert", "2pt+winq+npt"),
    *("FAR1+MAR1+SPT", "FAR1+MAR2+ATC", "FAR1+MAR2+LIFO", "FAR1+MAR1+EDD(reroute=false)"),
)


def random_expression(random, depth=3):
    if not depth or random.random() < 0.2:
        return random.choice([*NAMES, "0", "2", "0.1"])
    return random.choice(FORMS).format(*(random_expression(random, depth - 1) for _ in range(3)))


def random_rule(random):
    """As a policy is named."""
    if random.random() < 0.3:
        return random.choice(BUILT_IN)
    options = [f'priority="{random_expression(random, random.randint(0, 4))}"']
    options += [f'machine="{random_expression(random, 2)}"'] * (random.random() < 0.4)
    options += ["reroute=false"] * (random.random() < 0.15)
    return f"rule({', '.join(options)})"
