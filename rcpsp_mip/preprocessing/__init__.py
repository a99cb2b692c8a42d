"""What shrinks an instance before any search: time windows, modes, symmetry."""
