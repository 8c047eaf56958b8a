"""Prints the joins of a sweep: those that add up a cell, and those that trace an item's edges."""

from collections.abc import Mapping

from deduce.engine.emit_join import JoinPrinter
from deduce.engine.listing import items_name, key_text
from deduce.engine.plan import Match
from deduce.engine.sweep.layout import Layout
from deduce.engine.sweep.plan import Access, Count, DenseStep, Scan, given_variable
from deduce.notation.syntax import Value, variables


def grid_name(relation: str, along: int) -> str:
    """Return the name of a relation's grid."""
    return f"{relation}_along_{along}"


def values_name(relation: str) -> str:
    """Return the name of the values of a relation's facts."""
    return f"{items_name(relation)}_values"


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
                grid, number = self._line(line)
                along = self.names[line.arguments[self._along(line)]] if line.arguments else "0"
                self.out.add(f"place{line.atom} = {along} - {grid}.least")
                self.out.open(f"if has({grid}, {number}, place{line.atom})")
                self._factor(line.atom, f"value_at({grid}, {number}, place{line.atom})")
            case Scan():
                self._scan(step, is_last)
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

    def _scan(self, scan: Scan, is_last: bool) -> None:
        lines, own = [self._line(line) for line in scan.lines], scan.lines[0].atom
        word, bits, place = f"word{own}", f"bits{own}", f"place{own}"
        self.out.open(f"for {word} in range({lines[0][0]}.words)")
        self.out.add(f"{bits} = {' & '.join(f'bits_of({g}, {n}, {word})' for g, n in lines)}")
        if is_last and self.before_last_scan(scan, bits):
            return
        self.out.open(f"while {bits}", f"{bits} = without_lowest({bits})")
        self.out.add(f"{place} = lowest({word}, {bits})")
        assert scan.variable
        self.bind(scan.variable, f"{lines[0][0]}.least + {place}")
        for line, (grid, number) in zip(scan.lines, lines, strict=True):
            self._factor(line.atom, f"value_at({grid}, {number}, {place})")

    def before_last_scan(self, scan: Scan, bits: str) -> bool:
        """Prepare the innermost loop, and return whether it is not needed."""
        return False

    def _along(self, line: Access) -> int:
        return self.layout.grids(line.relation)[0] if line.along is None else line.along

    def _line(self, line: Access) -> tuple[str, str]:
        self._dense[line.atom], along = line, self._along(line)
        grid = self.use(grid_name(line.relation, along))
        key = [self.names[line.arguments[n]] for n in self.layout.across(line.relation, along)]
        self.out.add(f"line{line.atom} = line_of({grid}, {key_text(key)})")
        return grid, f"line{line.atom}"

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
