"""`search`: our genetic algorithm with forward-backward improvement."""
