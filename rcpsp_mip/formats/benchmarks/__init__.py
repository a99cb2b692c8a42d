"""The formats of the benchmark libraries, and their tables of bounds."""
