"""The published figures: Processes 13(7):1987, 2025, doi:10.3390/pr13071987."""

from typing import Final

SOLVERS: Final = {
    "DIGWO": "digwo",
    "NSGA-II": "nsga2",
    "SPEA2": "spea2",
    "MOEA/D": "moead",
    "DIGWOrand": "digwo-rand",
}
"""The paper's names, and ours."""
RIVALS: Final = tuple(SOLVERS)[1:]
PERIODS: Final = (6, 12, 24, 48)
KPIS: Final = ("makespan", "mean_weighted_tardiness", "mean_factory_load")

TABLE_5: Final = {
    "HV": ((36, 7, 51), (18, 17, 59), (91, 0, 3), (46, 1, 47)),
    "IGD": ((61, 0, 33), (42, 7, 45), (92, 0, 2), (46, 2, 46)),
    "C": ((22, 9, 63), (83, 3, 8), (92, 0, 2), (35, 2, 57)),
}
"""For each rival, the windows in which DIGWO is better, worse and equal."""

TABLE_6: Final = {
    "HV": ((1.079, 0.231), (1.057, 0.246), (1.078, 0.229), (0.903, 0.247), (1.054, 0.235)),
    "IGD": ((0.069, 0.041), (0.085, 0.052), (0.074, 0.040), (0.146, 0.068), (0.077, 0.044)),
}
"""For each solver, the mean and the standard deviation."""
SIGNS_6: Final = {"HV": (None, "+", "=", "+", "+"), "IGD": (None, "+", "+", "+", "+")}

TABLE_7: Final = (
    (0.196, 0.194, 0.162, 0.176),
    (0.350, 0.214, 0.104, 0.134),
    (0.592, 0.303, 0.143, 0.181),
    (0.269, 0.221, 0.158, 0.180),
)
"""For each rival, the mean and deviation of C(DIGWO, rival), then of C(rival, DIGWO)."""

RULES: Final = {
    "FAR1+MAR1+SPT": (570.78, 84.53, 901.00),
    "FAR1+MAR2+SPT": (1122.50, 526.69, 2018.63),
    "FAR1+MAR3+SPT": (1175.85, 559.73, 2049.72),
    "FAR2+MAR1+SPT": (577.57, 88.41, 886.10),
    "FAR2+MAR2+SPT": (1115.62, 520.96, 2033.60),
    "FAR2+MAR3+SPT": (1182.18, 546.12, 2042.13),
    "FAR1+MAR1+FIFO": (737.41, 180.09, 891.85),
    "FAR1+MAR2+FIFO": (1374.00, 705.88, 2042.89),
    "FAR1+MAR3+FIFO": (1491.61, 784.76, 2051.19),
    "FAR2+MAR1+FIFO": (737.41, 177.12, 888.20),
    "FAR2+MAR2+FIFO": (1391.53, 716.15, 2050.48),
    "FAR2+MAR3+FIFO": (1491.48, 792.41, 2055.87),
    "FAR1+MAR1+LIFO": (747.26, 186.82, 896.39),
    "FAR1+MAR2+LIFO": (1425.64, 748.86, 2038.31),
    "FAR1+MAR3+LIFO": (1485.88, 794.63, 2067.00),
    "FAR2+MAR1+LIFO": (750.44, 178.68, 889.75),
    "FAR2+MAR2+LIFO": (1402.42, 740.66, 2045.95),
    "FAR2+MAR3+LIFO": (1465.94, 782.29, 2048.33),
}
TABLE_8: Final = {"digwo": (440.05, 34.72, 1022.46), **RULES}
"""In the order of `KPIS`."""
