"""Parallel text, from files to arrays of word ids."""
