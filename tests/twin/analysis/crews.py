"""Small shops with people, tools and parts."""

from tests.build import order, shop


def crewed(routes, resources, needs, **keys):
    """`needs` gives further columns by machine."""
    data = shop(routes, resources=resources, **keys)
    data["machines"] = [row | needs.get(row["machine"], {}) for row in data["machines"]]
    return data


def one_operator(who="Ann", kind="person", **keys):
    """A takes 3 on M1 and B takes 5 on M2, due at 6. Both need the one operator."""
    resources = [{"resource": who, "kind": kind, "skills": ["Operator"]}]
    needs = {machine: {"needs": ["Operator"]} for machine in ("M1", "M2")}
    orders = [order("A", due=3), order("B", due=6)]
    return crewed({"A": [{"M1": 3}], "B": [{"M2": 5}]}, resources, needs, orders=orders, **keys)


def absence(resource, at, duration):
    return {"kind": "absence", "resource": resource, "at": at, "duration": duration}


def assembly():
    """Box needs Lid, done at 2, and Base, done at 5. It takes 2, and is due at 4."""
    orders = [order("Lid"), order("Base"), order("Box", due=4, after=["Lid", "Base"])]
    return shop({"Lid": [{"M1": 2}], "Base": [{"M2": 5}], "Box": [{"M3": 2}]}, orders)
