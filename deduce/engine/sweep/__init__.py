"""The sweep: for programs that admit an order, dense charts filled cell by cell, with no edges.

`zones` proves bounds on arguments and on their differences, `schedule` finds an order of cells from
them, `plan` and `emit` make the loops, and `run` fills the `grids` and traces the forest from them.
"""
