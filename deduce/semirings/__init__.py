"""Semirings, one a file."""
