"""The solvers: CP-SAT, and MIP solvers through PuLP."""
