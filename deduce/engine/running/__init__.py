"""Answering a query: its stage of the compiler, its runs by loops or agenda, and the results."""
