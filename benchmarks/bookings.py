"""CPU time to load a scenario with many bookings: python benchmarks/bookings.py [ROWS]."""

import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from scenarios.loading import load

STEPS, MACHINES, NOW = 5, 50, datetime(2026, 3, 2, 12)


def shop(folder: Path, rows: int, written: str) -> dict[str, object]:
    """Each step is booked twice, and every tenth job lacks its last booking."""
    jobs, lines = rows // (2 * STEPS), ["Order,Op,Machine,Start,End,Qty done"]
    for row in range(rows):
        job, turn = divmod(row, 2 * STEPS)
        start = NOW - timedelta(minutes=5 * (rows - row) + 60)
        if job % 10 or turn < 2 * STEPS - 1:
            times = f"{start:{written}},{start + timedelta(minutes=4):{written}}"
            lines.append(f"J{job},{turn // 2},M {row % MACHINES + 1},{times},5")
    (folder / "bookings.csv").write_text("\n".join(lines))
    step = {"product": "P", "machine": "M", "duration": 0.01, "wait": 1, "wait_calendar": "Days"}
    return {
        "unit": "hours",
        "start": NOW,
        "machines": [{"machine": "M", "count": MACHINES, "calendar": "Days"}],
        "calendars": [{"calendar": "Days", "days": "Mon-Fri", "from": "06:00", "to": "22:00"}],
        "routings": [step | {"step": number} for number in range(STEPS)],
        "orders": [{"job": f"J{job}", "product": "P", "quantity": 10} for job in range(jobs)],
        "bookings": folder / "bookings.csv",
    }


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 100_000
    for written in "%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M":
        with tempfile.TemporaryDirectory() as folder:
            data, began = shop(Path(folder), count, written), time.process_time()
            scenario = load(data)
            seconds = time.process_time() - began
            print(f"{written}: {seconds:.1f} s, {len(scenario.orders):,} orders are left")
