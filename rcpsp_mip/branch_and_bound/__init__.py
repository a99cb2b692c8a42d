"""An exact breadth-first branch and bound for small projects with scarce resources."""
