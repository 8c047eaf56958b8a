"""Weighted deduction: write inference rules, get a compiled parser and its hypergraph."""
