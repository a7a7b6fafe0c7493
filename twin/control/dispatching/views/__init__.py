"""The views that `solvers.rules.views` describes, computed from the live shop when asked."""
