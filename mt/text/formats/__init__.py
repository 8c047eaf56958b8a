"""The files that hold both sides of a parallel text, one format a module."""
