"""The heuristics of the papers, as published."""
