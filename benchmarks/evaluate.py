"""`twin.evaluate` on `holthaus` and one core, beside the same rule on the floor.

python benchmarks/evaluate.py
"""

import tracemalloc
from collections.abc import Callable
from time import perf_counter, process_time

import twin

RULES = (
    "pt",
    "2*pt + winq + npt",
    "max(pt * winq / (npt + 1), min(slack, work_left) - pt * pt) + pt / steps_left",
)
SEEDS = range(1, 6)


def least(work: Callable[[], object], clock: Callable[[], float] = process_time) -> float:
    """Seconds, of three tries."""
    times = []
    for _ in range(3):
        began = clock()
        work()
        times.append(clock() - began)
    return min(times)


def compare_with_the_floor(shop: twin.Scenario, rule: str) -> None:
    floor = least(lambda: [twin.run(shop, f'rule(priority="{rule}")', s) for s in SEEDS]) / 5
    many = least(lambda: twin.evaluate(shop, [rule] * 100, SEEDS, workers=1)) / 500
    one = least(lambda: twin.evaluate(shop, [rule], range(1, 51), workers=1)) / 50
    print(f"{rule}\n  the floor: {floor * 1e3:.0f} ms a run")
    print(f"  among 100 rules: {many * 1e3:.1f} ms, {floor / many:.0f} times as fast")
    print(f"  alone, drawing each seed: {one * 1e3:.1f} ms, {floor / one:.0f} times as fast")


def peak_memory(shop: twin.Scenario, count: int) -> int:
    rules = [f"{n}*pt + winq" for n in range(1, count + 1)]
    tracemalloc.start()
    twin.evaluate(shop, rules, [1], workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    shop = twin.load("holthaus")
    twin.evaluate(shop, "pt", [1])
    for rule in RULES:
        compare_with_the_floor(shop, rule)
    one, two = (
        least(lambda n=n: twin.evaluate(shop, [RULES[1]] * 400, [1, 2], workers=n), perf_counter)
        for n in (1, 2)
    )
    print(f"2 workers: {one / two:.2f} times as fast as 1")
    few, many = peak_memory(shop, 200), peak_memory(shop, 2000)
    print(f"peak memory: {few / 1e6:.1f} MB for 200 rules, {many / 1e6:.1f} MB for 2,000")


if __name__ == "__main__":
    main()
