"""The views that `solvers.rules.views` describes, computed from the live shop when asked."""

from twin.control.views.orders import JobView, OperationView
from twin.control.views.shop import ShopView

__all__ = ["JobView", "OperationView", "ShopView"]
