"""MIP solvers' names, start files and solution files."""
