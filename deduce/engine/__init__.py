"""Runs programs: the compiler with its chart and agenda, and the reference interpreter."""
