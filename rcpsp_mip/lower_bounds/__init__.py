"""Lower bounds on the makespan, their reasons in words, and their certificates."""
