"""Classic benchmark files, recognised by their content."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

from scenarios import limits

Step = list[tuple[float, float]]
"""Pairs of a machine's number in the file and a duration."""
Jobs = list[list[Step]]
NumberLine = tuple[int, list[float]]

_NUMBER = re.compile(r"-?\d{1,15}(?:[.,]\d*)?", re.ASCII)
_SIZE = re.compile(r"\d{1,15}")


def read_benchmark(text: str) -> dict[str, Any]:
    """The `machines`, `routings` and `orders` of the instance. Each job is its own product."""
    lines, words = [], []
    for number, line in enumerate(text.splitlines(), 1):
        if tokens := line.partition("#")[0].split():
            if all(map(_NUMBER.fullmatch, tokens)):
                lines.append((number, [float(token.replace(",", ".")) for token in tokens]))
            elif lines and len(tokens) > 1 and _NUMBER.fullmatch(tokens[0]):
                raise ValueError(f"line {number} of this benchmark file has more than numbers")
            elif not lines and len(tokens) > 2 and all(map(_SIZE.fullmatch, tokens[:2])):
                lines.append((number, [float(tokens[0]), float(tokens[1])]))  # then a remark
            else:
                words.append(line.strip().casefold())
    if len(lines) < 2 or len(lines[0][1]) < 2:
        raise ValueError(
            "it is not a scenario. Give a TOML file, a workbook, a folder of CSV files, or a "
            "benchmark file that begins with its numbers of jobs and machines"
        )
    (first, header), body = lines[0], lines[1:]
    if _is_assembly(header, body):
        raise ValueError(
            "this is an assembly instance with a precedence graph, which a job shop lacks"
        )
    count, machines = header[:2]
    if not (_is_count(count, limits.ORDERS) and _is_count(machines, limits.MACHINES)):
        raise ValueError(
            f"line {first} must give the numbers of jobs (1 to {limits.ORDERS:,}) and of machines "
            f"(1 to {limits.MACHINES:,})"
        )
    if "times" in words and "machines" in words:
        jobs = _taillard(body, int(count), int(machines), words)
    else:
        jobs = _classic_or_flexible(body, int(count), int(machines), len(header))
    return _tables(jobs, int(machines))


def _is_count(number: float, most: float) -> bool:
    return number.is_integer() and 1 <= number <= most


def _is_assembly(header: list[float], body: list[NumberLine]) -> bool:
    """Operations, arcs and machines; a line for each arc; then a line for each operation."""
    if len(header) != 3 or header[1] < 1 or header[0] + header[1] != len(body):
        return False
    return all(len(line) == 2 for _, line in body[: int(header[1])])


def _taillard(body: list[NumberLine], count: int, machines: int, words: list[str]) -> Jobs:
    if words.count("times") > 1:
        raise ValueError("it holds several instances. Put each in a file of its own")
    numbers = [number for _, line in body for number in line]
    if len(numbers) != 2 * count * machines:
        raise ValueError(f"Times and Machines must each have {count} rows of {machines} numbers")
    steps = zip(numbers[count * machines :], numbers, strict=False)
    return [[[pair] for pair in islice(steps, machines)] for _ in range(count)]


def _classic_or_flexible(
    body: list[NumberLine], count: int, machines: int, header_size: int
) -> Jobs:
    """A file in the layout of the OR-Library, or in the flexible one."""
    paired = len(body) == count and all(len(line) % 2 == 0 for _, line in body)
    classic = [[[pair] for pair in _pairs(line)] for _, line in body] if paired else []
    if paired and header_size == 2 and all(_visits_all(line, machines) for _, line in body):
        return classic
    try:
        flexible = _flexible(body, count, machines)
        _first_machine(flexible, machines)
    except ValueError:
        if paired and all(step[0][0] <= machines for job in classic for step in job):
            return classic
        if header_size == 2 and _visits_all(body[0][1], machines):
            raise ValueError(_classic_fault(body, count, machines)) from None
        raise
    return flexible


def _visits_all(line: list[float], machines: int) -> bool:
    orders = [list(map(float, range(first, first + machines))) for first in (0, 1)]
    return len(line) == 2 * machines and sorted(line[::2]) in orders


def _classic_fault(body: list[NumberLine], count: int, machines: int) -> str:
    for number, line in body[:count]:
        if not _visits_all(line, machines):
            return f"line {number} must give each of the {machines} machines with its duration"
    several = ". If it holds several instances, put each in a file of its own" * (len(body) > count)
    return f"it promises {count} jobs, but has {len(body)} lines of numbers{several}"


def _pairs(numbers: Sequence[float]) -> Step:
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _flexible(body: list[NumberLine], count: int, machines: int) -> Jobs:
    tokens: Iterator[tuple[int, float]] = ((at, number) for at, line in body for number in line)

    def take(size: int) -> list[tuple[int, float]]:
        if len(taken := list(islice(tokens, size))) < size:
            raise ValueError(f"it promises {count} jobs, but ends within job {len(jobs) + 1}")
        return taken

    def size_of(what: str, most: int) -> int:
        [(line, number)] = take(1)
        if not _is_count(number, most):
            raise ValueError(
                f"line {line}: {number:g} cannot be job {len(jobs) + 1}'s number of {what}"
            )
        return int(number)

    jobs: Jobs = []
    while len(jobs) < count:
        steps = range(size_of("steps", limits.OPTIONS))
        taken = (take(2 * size_of("machines for a step", machines)) for _ in steps)
        jobs.append([_pairs([number for _, number in step]) for step in taken])
    if rest := list(tokens):
        if len(rest) == machines * sum(map(len, jobs)) ** 2:
            raise ValueError(
                f"setup matrices follow the jobs, from line {rest[0][0]}. They give times between "
                "operations, and the setups table holds only those between products"
            )
        raise ValueError(
            f"numbers follow the last of the {count} jobs, from line {rest[0][0]}. A layout with "
            "setups or other additions cannot be read"
        )
    return jobs


def _first_machine(jobs: Jobs, machines: int) -> int:
    used = {machine for step in chain.from_iterable(jobs) for machine, _ in step}
    first = 0 if 0 in used else 1
    if stray := used - set(range(first, first + machines)):
        raise ValueError(
            f"it has {machines} machines, counted from {first}, but names {max(stray):g}"
        )
    return first


def _tables(jobs: Jobs, machines: int) -> dict[str, Any]:
    first = _first_machine(jobs, machines)
    routings = []
    for job, steps in enumerate(jobs, 1):
        for number, step in enumerate(steps, 1):
            if len(dict(step)) < len(step) or min(duration for _, duration in step) < 0:
                raise ValueError(
                    f"step {number} of job {job} repeats a machine or has a negative time"
                )
            row = {"product": f"J{job}", "step": number}
            routings += [
                row | {"machine": f"M{int(machine) - first + 1}", "duration": duration}
                for machine, duration in step
            ]
    return {
        "machines": [{"machine": f"M{machine + 1}"} for machine in range(machines)],
        "routings": routings,
        "orders": [{"job": f"J{job + 1}", "product": f"J{job + 1}"} for job in range(len(jobs))],
    }
