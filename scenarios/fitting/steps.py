"""From bookings to steps: the stays of an order at one machine, in the order in which they came."""

from typing import Any, Final

import numpy as np
import pandas as pd

from scenarios.fitting.log import DOWN, RUN, SETUP, Log

ENOUGH: Final = 8
"""Steps from which a figure is fitted by itself. With fewer, it is pooled with its like."""


def numbered(bookings: pd.DataFrame, *ties: str) -> pd.DataFrame:
    """The bookings of orders by job and step, with `visit`, which counts the steps of all jobs.

    A step is the bookings of one step number. Without numbers, it lasts until the order is booked
    on another machine. The columns `ties` decide between bookings that start together.
    """
    table = bookings[bookings["kind"] != DOWN]
    table = table.sort_values(["job", "start", "step", *ties, "machine"], kind="stable")
    if table["step"].notna().any():
        table["step"] = table.groupby("job")["step"].ffill().fillna(-1)
        table["began"] = table.groupby(["job", "step"])["start"].transform("min")
        table = table.sort_values(["job", "began", "step"], kind="stable").drop(columns="began")
        keys = [table["job"], table["step"], table["machine"].where(table["step"] < 0, -1)]
    else:
        keys = [table["job"], table["machine"]]
    changes = np.any([np.diff(key.to_numpy(), prepend=-2) != 0 for key in keys], axis=0)
    return table.assign(visit=np.cumsum(changes) - 1).reset_index(drop=True)


def outline(bookings: pd.DataFrame, log: Log, now: float) -> pd.DataFrame:
    """A row for each step of the `numbered` bookings, with what is known without their lengths."""
    visits = bookings.assign(
        running=bookings["end"].isna() & ~bookings["stale"],
        last_seen=bookings["end"].fillna(bookings["start"].where(bookings["stale"], now)),
        first_made=bookings["end"].where(bookings["kind"] == RUN),
        only_setup=bookings["kind"] == SETUP,
    ).groupby("visit")
    steps = visits.agg(
        job=("job", "first"),
        step=("step", "first"),
        machine=("machine", "last"),
        start=("start", "min"),
        end=("last_seen", "max"),
        first_made=("first_made", "min"),
        running=("running", "any"),
        only_setup=("only_setup", "all"),
    ).reset_index(drop=True)
    steps["pieces"] = visits["pieces"].sum(min_count=1).to_numpy()
    steps["last"] = steps["job"] != steps["job"].shift(-1)
    # Without a product, an order has the position after those of the named ones.
    named = bookings[bookings["product"] >= 0].groupby("job")["product"].first()
    steps["product"] = steps["job"].map(named).fillna(len(log.names["product"])).astype(np.int64)
    steps["quantity"] = _quantities(bookings, steps)
    return steps


def _quantities(bookings: pd.DataFrame, steps: pd.DataFrame) -> Any:
    """As ordered, or else the most that a finished step has made, or else the product's usual."""
    ordered = bookings[bookings["quantity"] > 0].groupby("job")["quantity"].max()
    made = steps["pieces"].where(steps["pieces"] > 0)
    finished = made.where(~steps["last"]).groupby(steps["job"]).transform("max")
    most = made.groupby(steps["job"]).transform("max")
    quantity = steps["job"].map(ordered).fillna(most.where(finished.notna()))
    usual = quantity.groupby(steps["product"]).transform("median")
    guess = (
        most.where(~steps["running"])
        .fillna(usual.clip(lower=most).fillna(most))
        .fillna(quantity.median())
    )
    return quantity.fillna(guess).fillna(1.0)


def with_work(steps: pd.DataFrame, bookings: pd.DataFrame) -> pd.DataFrame:
    """With the hours of `setup` and `run`, and `timed` where all of them were measured."""
    visit, work = bookings["visit"].to_numpy(), bookings["work"].to_numpy()
    is_setup = (bookings["kind"] == SETUP).to_numpy()
    return steps.assign(
        setup=np.bincount(visit, work * is_setup),
        run=np.bincount(visit, work * ~is_setup),
        timed=np.bincount(visit, ~bookings["measured"]) == 0,
    )
