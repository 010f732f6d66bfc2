"""What compiled code shares: Numba options, the cache, hashing and random numbers."""
