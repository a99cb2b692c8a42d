"""The compiled decoder, and the heuristics that are built on it."""
