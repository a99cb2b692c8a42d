"""Simulated annealing on the serial SGS, for objectives other than the makespan."""
