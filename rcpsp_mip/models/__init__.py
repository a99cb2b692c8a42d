"""Formulations, and the solvers they run on."""
