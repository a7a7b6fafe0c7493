"""The views that `solvers.rules.views` describes, computed from the live shop when asked."""

from twin.control.views.orders import JobView, OperationView, OrderView
from twin.control.views.shop import FactoryView, GroupView, MachineView, ShopView

__all__ = [
    "FactoryView",
    "GroupView",
    "JobView",
    "MachineView",
    "OperationView",
    "OrderView",
    "ShopView",
]
