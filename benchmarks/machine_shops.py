"""Shops of the kind of `machine-shop`, in other sizes and with other loads and due dates."""

import numpy as np

import twin


def machine_shop(orders: int, seed: int) -> twin.Scenario:
    """The parts of `machine-shop`, with one copy of its machines for each 150 orders.

    The seed draws the order book from that shop's: the mix of parts, their quantities, a load of
    0.85 to 1.15 times its own, and due dates that leave 0.85 to 1.15 times as long.
    """
    rng, data = np.random.default_rng([orders, seed]), twin.load("machine-shop").to_data()
    load, allowance = rng.uniform(0.85, 1.15, 2)
    step_of = {row["job"]: row["step"] for row in data["progress"]}
    drawn = [data["orders"][n] for n in rng.integers(len(data["orders"]), size=orders)]
    data["name"] = f"machine-shop-{orders}-{seed}"
    data["machines"] = [
        row | {"machine": f"{row['machine']}.{copy + 1}"}
        for row in data["machines"]
        for copy in range(max(1, round(orders / 150)))
    ]
    data["orders"] = [
        {
            "job": f"WO-{number}",
            "product": row["product"],
            "quantity": max(1, round(row["quantity"] * load * rng.uniform(0.7, 1.3))),
            "due": row["due"] + 24 * round((allowance - 1) * row["due"] / 24 + rng.normal()),
            "weight": row["weight"],
        }
        for number, row in enumerate(drawn, 1)
    ]
    data["progress"] = [
        {"job": f"WO-{number}", "step": step_of[row["job"]]}
        for number, row in enumerate(drawn, 1)
        if row["job"] in step_of
    ]
    return twin.load(data)
