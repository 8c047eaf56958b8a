"""The middle form: a small tree of loops, tests and updates, its passes, and the one printer."""
