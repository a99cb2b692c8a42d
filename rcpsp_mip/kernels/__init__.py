"""What compiled code is built from: Numba settings, the cache, vector instructions, randomness."""
