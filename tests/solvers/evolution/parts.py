"""Sets up the kernels' data from plain values."""

import numpy as np

from solvers.core.random import seed_from
from solvers.evolution.encoding import Wolves
from solvers.evolution.population import add, new_population
from solvers.evolution.search import begin


def random_of(seed):
    return seed_from(np.random.default_rng(seed))


def started(window, size=100, seed=1, crossover=1.0, mutation=0.1, at_random=False):
    return begin(window, np.random.default_rng(seed), size, (crossover, mutation), at_random)


def scored(points):
    """Wolves with no genes. Objectives that are left out are 0."""
    objectives = np.zeros((len(points), 4))
    objectives[:, : len(points[0])] = points
    return Wolves(None, None, None, objectives)


def population_of(points, size):
    population, wolves = new_population(size, len(points)), scored(points)
    for wolf in range(len(points)):
        add(population, wolves, wolf)
    return population


def members(population):
    return population.members[: population.headcount[0]].tolist()


def is_legal(window, problem, wolves, row):
    """Every operation is listed once, on a machine offered for it in a factory open to its job."""
    if sorted(wolves.sequence[row]) != problem.job_of_op.tolist():
        return False
    steps = [step for job in window.jobs for step in job.steps]
    for op, option in enumerate(wolves.option_of_op[row]):
        job, machine = problem.job_of_op[op], window.machines[problem.machine_of_option[option]]
        if not (
            problem.first_option[op, 0] <= option < problem.first_option[op, -1]
            and machine in [offered.machine for offered in steps[op].options]
            and machine.factory == window.factories[wolves.factory_of_job[row, job]]
            and machine.factory in window.jobs[job].factories
        ):
            return False
    return True
