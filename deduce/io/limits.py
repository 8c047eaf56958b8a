"""The default limits, kept apart so that --help can show them without loading numba."""

MOST_ITEMS = 20_000_000
MOST_EDGES = 200_000_000
