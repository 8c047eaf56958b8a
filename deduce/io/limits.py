"""The default limits, kept apart so that --help can show them without loading numba."""

MOST_ITEMS = 10_000_000
MOST_EDGES = 100_000_000
