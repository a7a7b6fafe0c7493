"""What a fit found, as tables, from which its report is made."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

import pandas as pd

from scenarios.fitting import routings
from scenarios.fitting.machines import FEW_FAILURES
from scenarios.fitting.moments import to_date
from scenarios.fitting.routes import legs_of
from scenarios.fitting.shop import FittedShop, shift_rows
from scenarios.loading import Scenario
from twin.experiments.running.journal import FORMAT


@dataclass(frozen=True, repr=False, eq=False)
class FitRecord:
    """A shop that was made from a log, with how many rows stand behind each figure."""

    scenario: Scenario
    notes: list[str]
    warnings: list[str]
    _shop: FittedShop

    @property
    def at(self) -> datetime:
        """The date of the fit, and the scenario's `start`."""
        return to_date(self._shop.model.now)

    @property
    def columns(self) -> dict[str, str]:
        """The heading that was read as each column."""
        return dict(self._shop.model.log.headings)

    @cached_property
    def machines(self) -> pd.DataFrame:
        """A row for each. `hours_of` is the machine, group or `Shop` that gave its hours."""
        rows = [
            {
                "machine": machine.name,
                "group": machine.group,
                "count": machine.count,
                "bookings": machine.bookings,
                "work": machine.work,
                "hours_a_week": machine.week.hours,
                "shifts": "; ".join(
                    f"{row['days']} {row['from']}-{row['to']}"
                    for row in shift_rows("", machine.week)
                ),
                "hours_of": machine.hours_of,
                "failures": machine.failures,
                "mtbf": machine.mtbf,
                "mttr": machine.mttr,
                "failures_pooled": 0 < machine.failures < FEW_FAILURES,
            }
            for machine in self._shop.model.machines.values()
        ]
        return pd.DataFrame(rows).astype({"mtbf": float, "mttr": float})

    @cached_property
    def steps(self) -> pd.DataFrame:
        """A row for each step of each product and each of its machines. Times are mean hours."""
        model = self._shop.model
        rows = [
            {
                "product": model.product_name(product),
                "orders": route.orders,
                "fixed_route": route.fixed,
                "step": stop.number,
                "machine": model.log.names["machine"][machine],
                "setup": time.setup,
                "per_piece": time.per_piece,
                "measured": time.steps,
                "pooled": time.pooled,
                "wait": wait.mean if wait else 0.0,
                "waits_seen": wait.seen if wait else 0,
                "wait_pooled": bool(wait and wait.pooled),
            }
            for product, route in model.routes.items()
            for stop, times, wait in routings.stays(model, product, legs_of(route))
            for machine, time in times.items()
        ]
        return pd.DataFrame(rows)

    @cached_property
    def dropped(self) -> pd.DataFrame:
        """For each reason, the rows that were left out, `whole` or only for their length."""
        model = self._shop.model
        rows = [
            (each.reason, whole, each.rows, list(each.first))
            for whole, listed in ((True, model.log.dropped), (False, model.untimed))
            for each in listed
        ]
        return pd.DataFrame(rows, columns=["reason", "whole", "rows", "first_rows"])

    def to_data(self) -> dict[str, Any]:
        """What `--json` prints, and `fit.json` holds."""
        model, arrivals = self._shop.model, self._shop.arrivals
        return {
            "kind": "fit",
            "format": FORMAT,
            "log": model.log.place,
            "at": self.at,
            "rows": model.log.size,
            "rows_used": len(model.log.bookings),
            "columns": self.columns,
            "orders": len(model.trails),
            "open_orders": len(self.scenario.orders),
            "products": len(model.routes),
            "finish": [model.log.names["machine"][at] for at in sorted(model.finish)],
            "variability": self.scenario.variability,
            "mean_gap": arrivals.section.get("mean_gap"),
            "arrivals_seen": arrivals.seen,
            "notes": self.notes,
            "warnings": self.warnings,
            "dropped": self.dropped.to_dict("records"),
            "machines": self.machines.to_dict("records"),
            "steps": self.steps.to_dict("records"),
        }

    def __repr__(self) -> str:
        counts = f"{len(self.machines)} machines, {len(self.scenario.orders)} open orders"
        return "\n".join([f"<Fit at {self.at:%Y-%m-%d %H:%M}: {counts}>", *self.notes])
