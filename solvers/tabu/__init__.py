"""The search for a static plan of least makespan: tabu search inside a small population."""
