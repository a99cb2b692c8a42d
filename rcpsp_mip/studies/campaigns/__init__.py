"""`bench`: many methods on many instances."""
