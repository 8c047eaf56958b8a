"""Prints the joins of a sweep: those that add up a cell, and those that trace an item's edges."""

from collections.abc import Mapping

from deduce.engine.emit_join import JoinPrinter
from deduce.engine.listing import items_name, key_text
from deduce.engine.plan import Match
from deduce.engine.sweep.layout import Layout
from deduce.engine.sweep.plan import Access, Count, DenseStep, Scan, Sieve, given_variable
from deduce.notation.syntax import Value, variables


def grid_name(relation: str, along: int) -> str:
    """Return the name of a relation's grid."""
    return f"{relation}_along_{along}"


def values_name(relation: str) -> str:
    """Return the name of the values of a relation's facts."""
    return f"{items_name(relation)}_values"


def batches_name(relation: str, columns: tuple[int, ...]) -> str:
    """Return the name of a relation's facts in batches that share these columns."""
    return "_".join([items_name(relation), "batches", *map(str, columns)])


class _DensePrinter(JoinPrinter):
    """With weights, antecedent n's value is `factor{n}`."""

    def __init__(
        self,
        layout: Layout,
        rule: int,
        name: str,
        constants: Mapping[Value, str],
        is_weighted: bool,
        given: int,
    ) -> None:
        super().__init__(layout.program, rule, name, constants)
        self.layout, self.is_weighted = layout, is_weighted
        self._dense: dict[int, Access] = {}
        for number in range(given):
            self.names[given_variable(number)] = self.parameter(f"given{number}")

    def step(self, step: DenseStep, is_last: bool) -> None:
        match step:
            case Scan(None, (line,)):
                self.out.open(f"if {self._has(line)}")
                self._read(line)
            case Scan():
                self._open_words(step)
                self._scan(step, is_last)
            case Sieve():
                self._sieve(step, is_last)
            case Count(variable, relation, column):
                bounds = self.use(f"{relation}_shape")
                counter = f"counter{len(self.names)}"
                self.out.open(f"for {counter} in range({bounds}[{2 * column + 1}])")
                self.bind(variable, f"{bounds}[{2 * column}] + {counter}")
            case _:
                super().step(step, is_last)
                factors = len(self.rule.antecedents) * self.is_weighted
                if isinstance(step, Match) and step.atom < factors:
                    values = self.use(values_name(step.lookup.relation))
                    self._factor(step.atom, f"{values}[row{step.atom}]")

    def _has(self, line: Access) -> str:
        """Return whether there is the one item that a line stands for."""
        grid = self._line(line)
        along = self.names[line.arguments[self._along(line)]] if line.arguments else "0"
        self.out.add(f"place{line.atom} = {along} - {grid}.least")
        return f"has({grid}, line{line.atom}, place{line.atom})"

    def _read(self, line: Access) -> None:
        grid, atom = self._grid(line), line.atom
        self._factor(atom, f"value_at({grid}, start_of({grid}, line{atom}), place{atom})")

    def _open_words(self, scan: Scan) -> None:
        """Write the loop over the words of the first line, but for those that are empty."""
        grid, own = self._line(scan.lines[0]), scan.lines[0].atom
        self.out.open(f"for word{own} in range(len({grid}.bits))")
        self.out.add(f"first{own} = bits_of({grid}, line{own}, word{own})")
        self.out.open(f"if first{own}")

    def _shared_bits(self, scan: Scan) -> str:
        own = scan.lines[0].atom
        others = (f"bits_of({self._line(x)}, line{x.atom}, word{own})" for x in scan.lines[1:])
        return " & ".join([f"first{own}", *others])

    def _scan(self, scan: Scan, is_last: bool) -> None:
        """Write the loop over the places of one word that all the lines have."""
        own = scan.lines[0].atom
        self.out.add(f"bits{own} = {self._shared_bits(scan)}")
        if is_last and self.before_last_scan(scan, f"bits{own}"):
            return
        for line in scan.lines if self.is_weighted else ():
            self.out.add(f"start{line.atom} = start_of({self._grid(line)}, line{line.atom})")
        self.out.open(f"while bits{own}", f"bits{own} = without_lowest(bits{own})")
        self.out.add(f"place{own} = lowest(word{own}, bits{own})")
        assert scan.variable
        self.bind(scan.variable, f"{self._grid(scan.lines[0])}.least + place{own}")
        for line in scan.lines:
            self._factor(line.atom, f"value_at({self._grid(line)}, start{line.atom}, place{own})")

    def _sieve(self, sieve: Sieve, is_last: bool) -> None:
        """Write a loop that sets a bit for each fact of a batch that passes, and one over those."""
        out, atom, scan = self.out, sieve.match.atom, sieve.scan
        facts = self.use(batches_name(sieve.match.lookup.relation, sieve.columns))
        batch, row, passed = f"batch{atom}", f"row{atom}", f"passed{atom}"

        def bind(row: str, are_shared: bool) -> None:
            for column, variable in sieve.match.binds:
                if (column in sieve.columns) == are_shared:
                    self.bind(variable, f"{facts}.columns[{column}, uint64({row})]")

        out.open(f"for {batch} in range(len({facts}.starts) - 1)")
        out.add(f"top{atom}, {passed} = {facts}.starts[{batch}], 0")
        bind(f"top{atom}", True)
        if scan.variable:
            self._open_words(scan)
        with out.block(f"for {row} in range({facts}.starts[{batch} + 1] - 1, top{atom} - 1, -1)"):
            bind(row, False)
            test = f"({self._shared_bits(scan)} != 0)" if scan.variable else self._has(*scan.lines)
            out.add(f"{passed} = {passed} << 1 | {test}")
        out.open(f"while {passed}", f"{passed} = without_lowest({passed})")
        out.add(f"{row} = top{atom} + lowest(0, {passed})")
        bind(row, False)
        if atom < len(self.rule.antecedents):
            self._factor(atom, f"{facts}.values[uint64({row})]")
        if scan.variable:
            self._scan(scan, is_last)
        else:
            self._has(*scan.lines)
            self._read(*scan.lines)

    def before_last_scan(self, scan: Scan, bits: str) -> bool:
        """Prepare the innermost loop, and return whether it is not needed."""
        return False

    def _along(self, line: Access) -> int:
        return self.layout.grids[line.relation][0] if line.along is None else line.along

    def _grid(self, line: Access) -> str:
        return self.use(grid_name(line.relation, self._along(line)))

    def _line(self, line: Access) -> str:
        """Write which line of its grid an antecedent is in, and return the grid."""
        self._dense[line.atom], grid = line, self._grid(line)
        across = self.layout.across(line.relation, self._along(line))
        key = key_text(self.names[line.arguments[column]] for column in across)
        self.out.add(f"line{line.atom} = line_of({grid}, {key})")
        return grid

    def _factor(self, atom: int, value: str) -> None:
        if self.is_weighted:
            self.out.add(f"factor{atom} = {value}")
            self.locals.append(f"factor{atom}")

    def product(self) -> str:
        """Return the expression for the edge's value."""
        text, *others = [f"factor{n}" for n in range(len(self.rule.antecedents))] or ["one"]
        for factor in others:
            text = f"times({text}, {factor})"
        return text


class PullPrinter(_DensePrinter):
    """Adds a rule's edges into the cell `given0, given1, ...` to `sums`."""

    def __init__(
        self, layout: Layout, rule: int, constants: Mapping[Value, str], is_weighted: bool
    ) -> None:
        head = layout.program.rules[rule].consequent
        given = len(layout.cells[head.relation])
        super().__init__(layout, rule, f"pull{rule}", constants, is_weighted, given)
        self.parameter("sums")
        self._labels = [head.arguments[column] for column in layout.labels(head.relation)]
        self._total: str | None = None

    def before_last_scan(self, scan: Scan, bits: str) -> bool:
        """If all the loop's edges have one head, its total can stay in a register."""
        if scan.variable in variables(*self._labels):
            return False
        self.out.open(f"if {bits}")
        self._touch()
        if self.is_weighted:
            self.out.add("total = sums.totals[slot]")
            self.out.end_with("sums.totals[slot] = total")
        self._total = "total"
        return not self.is_weighted

    def conclude(self) -> None:
        if not self._total:
            self._touch()
        if self.is_weighted:
            total = self._total or "sums.totals[slot]"
            self.out.add(f"{total} = plus({total}, {self.product()})")

    def _touch(self) -> None:
        key = key_text(map(self.value, self._labels))
        self.out.add(f"slot = touch(sums, {key})")


class TracePrinter(_DensePrinter):
    """Records a rule's edges into the item `head`, and derives their tails.

    With weights it records only edges that give the item its `best` value, and if `needs_one` it
    stops at the first and returns true.
    """

    def __init__(
        self,
        layout: Layout,
        rule: int,
        constants: Mapping[Value, str],
        is_weighted: bool,
        needs_one: bool,
        is_recorded: bool,
    ) -> None:
        given = len(layout.program.rules[rule].consequent.arguments)
        super().__init__(layout, rule, f"trace{rule}", constants, is_weighted, given)
        self.parameter("head")
        self.parameter("best")
        self._needs_one, self._is_recorded = needs_one, is_recorded
        self.result = "False"

    def conclude(self) -> None:
        if self.is_weighted:
            self.out.open(f"if {self.product()} == best")
        if self._is_recorded:
            for atom, line in sorted(self._dense.items()):
                number, items = self.program.derived.index(line.relation), items_name(line.relation)
                key = key_text(self.names[argument] for argument in line.arguments)
                self.out.add(f"node{atom} = derive(agenda, {number}, {self.use(items)}, {key})")
            self.record()
        if self._needs_one:
            self.out.add("return True")
