"""Evolutionary solvers on one encoding, one decoder and one set of operators."""
