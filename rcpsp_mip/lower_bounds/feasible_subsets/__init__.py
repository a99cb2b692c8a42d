"""The feasible-subset bound with time windows (Mingozzi and others 1998; Brucker and Knust 2000)."""
