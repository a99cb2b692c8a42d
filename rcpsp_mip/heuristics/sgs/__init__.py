"""The serial schedule generation scheme (SGS), compiled, on which all heuristics run."""
