"""Hypergraphs as flat arrays, and the algorithms on them."""
