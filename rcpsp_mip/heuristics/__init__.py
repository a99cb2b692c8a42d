"""The compiled serial schedule generation scheme (SGS), and the heuristics built on it."""
