"""A tabu search on the disjunctive graph, for job shops and flexible job shops."""
