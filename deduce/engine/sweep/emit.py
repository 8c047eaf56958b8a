"""Prints the two modules of a sweep: one fills the grids, and one traces edges down from goals."""

from collections.abc import Iterable, Mapping

from deduce.engine.emit import constant_names, preamble
from deduce.engine.listing import Listing, argument_text, index_name, items_name, key_text
from deduce.engine.sweep.emit_join import (
    PullPrinter,
    TracePrinter,
    batches_name,
    grid_name,
    values_name,
)
from deduce.engine.sweep.layout import Layout
from deduce.engine.sweep.schedule import Stratum
from deduce.notation.syntax import Value
from deduce.semirings import Semiring

_IMPORTS = """\
from numpy import uint64

from deduce.engine.sweep.grids import MOST_ROUNDS, STEP, STRATUM, Unsettled, bits_of, differs, has
from deduce.engine.sweep.grids import line_of, lowest, member, put, reset, start_of, touch
from deduce.engine.sweep.grids import value_at, without_lowest
"""


def emit_fill(layout: Layout, codes: Mapping[Value, int], semiring: Semiring | None) -> str:
    """Return the module that finds all items, and with a semiring their values."""
    constants, rules = constant_names(codes), range(len(layout.program.rules))
    printers = [PullPrinter(layout, rule, constants, bool(semiring)) for rule in rules]
    functions = [
        printer.source(steps) for printer, steps in zip(printers, layout.pulls, strict=True)
    ]
    functions += [_enter(layout, name, bool(semiring)) for name in layout.program.derived]
    out = Listing()
    out.add("@kernel")
    with out.block("def run(chart)"):
        for number, stratum in enumerate(layout.strata):
            with out.block(f"if chart.progress[STRATUM] == {number}"):
                _sweep(out, layout, stratum, printers)
                out.add(f"chart.progress[STRATUM], chart.progress[STEP] = {number + 1}, 0")
        out.add("return True")
    return "\n\n".join([_preamble(layout, codes, semiring), *functions, str(out)])


def emit_trace(
    layout: Layout, codes: Mapping[Value, int], semiring: Semiring | None, written_rules: int
) -> str:
    """Return the module that records the edges below the agenda's items.

    With a selective semiring it records only enough of them for a best derivation. The rules after
    the written ones stand for facts, which need no record.
    """
    constants, functions, out = constant_names(codes), [], Listing()

    def call(rule: int, needs_one: bool, given: list[str]) -> str:
        printer = TracePrinter(
            layout, rule, constants, bool(semiring), needs_one, rule < written_rules
        )
        functions.append(printer.source(layout.traces[rule]))
        return printer.call(*given, "head", "best")

    out.add("@kernel")
    with out.block("def run(chart)"):
        with out.block("while not must_pause(chart.agenda)"):
            out.add("head, best = take_next(chart.agenda), 0.0", "if head < 0:", "    return True")
            out.add("chart.agenda.taken[head] = True")
            out.add("relation, place = chart.agenda.relations[head], chart.agenda.rows[head]")
            for number, name in enumerate(layout.program.derived):
                with out.block(f"{'elif' if number else 'if'} relation == {number}"):
                    given = _read_item(out, layout, name, bool(semiring))
                    once = [call(n, bool(semiring), given) for n in layout.rules((name,), False)]
                    again = [call(n, False, given) for n in layout.rules((name,), True)]
                    if semiring and once:
                        # An edge from earlier cells leads to no cycle, so one best edge will do.
                        out.add(f"if {' or '.join(once)}:", "    continue", *again)
                    else:
                        out.add(*once, *again)
        out.add("return False")
    return "\n\n".join([_preamble(layout, codes, semiring), *functions, str(out)])


def _preamble(layout: Layout, codes: Mapping[Value, int], semiring: Semiring | None) -> str:
    program = layout.program
    fields = ["progress", *map(items_name, program.arities), *map(index_name, layout.indexes)]
    fields += map(values_name, program.inputs)
    fields += [batches_name(*batches) for batches in layout.batches]
    for name in program.derived:
        fields += [f"{name}_shape", f"{name}_once", f"{name}_again"]
        fields += [grid_name(name, along) for along in layout.grids[name]]
    zero, one = (float(semiring.zero), float(semiring.one)) if semiring else (0.0, 1.0)
    return preamble(codes, fields, _IMPORTS) + f"zero, one = float('{zero}'), float('{one}')\n"


def _given(count: int) -> list[str]:
    return [f"given{number}" for number in range(count)]


def _sweep(out: Listing, layout: Layout, stratum: Stratum, printers: list[PullPrinter]) -> None:
    """Write the loops over a stratum's cells. If they nest, the outer one pauses at each step."""
    if not stratum.levels:
        _fill_cell(out, layout, stratum, printers)
        return
    first = stratum.relations[0]
    for number, level in enumerate(stratum.levels):
        shape, column = f"chart.{first}_shape", level.columns[0]
        out.add(f"least{number}, size{number} = {shape}[{2 * column}], {shape}[{2 * column + 1}]")
    with out.block("for step0 in range(chart.progress[STEP], size0)"):
        if len(stratum.levels) > 1:
            out.add("if step0 > chart.progress[STEP]:", "    chart.progress[STEP] = step0")
            out.add("    return False")
        for number, level in enumerate(stratum.levels):
            if number:
                out.open(f"for step{number} in range(size{number})")
            step = f"size{number} - 1 - step{number}" if level.is_falling else f"step{number}"
            out.add(f"given{number} = least{number} + {step}")
            for a, b, most in stratum.guards:
                if max(a, b) == number:
                    out.open(f"if given{a} {'<' if most else '<='} given{b}")
        _fill_cell(out, layout, stratum, printers)


def _fill_cell(out: Listing, layout: Layout, stratum: Stratum, printers: list[PullPrinter]) -> None:
    cell = _given(len(stratum.levels))

    def pull(name: str, own: str, other: str) -> None:
        sums = f"chart.{name}_{own}"
        out.add(*(printers[n].call(*cell, sums) for n in layout.rules((name,), own == "again")))
        parts = [f"chart.{part}" for part in (f"{name}_{other}", *_entered(layout, name))]
        entering = f"enter_{name}({', '.join([sums, *parts, *cell, str(own == 'again')])})"
        out.add(f"is_changed |= {entering}" if own == "again" else entering)

    for name in stratum.relations:
        pull(name, "once", "again")
    if stratum.repeated:
        with out.block("for _ in range(MOST_ROUNDS)"):
            out.add("is_changed = False")
            for name in stratum.relations:
                if layout.rules((name,), True):
                    pull(name, "again", "once")
                    out.add(f"reset(chart.{name}_again, zero)")
            out.add("if not is_changed:", "    break")
        out.add("else:", "    raise Unsettled")
    out.add(*(f"reset(chart.{name}_once, zero)" for name in stratum.relations))


def _entered(layout: Layout, name: str) -> list[str]:
    """Return the parts of the chart that it takes to enter a relation's items."""
    demands = (demand for grid, demand in layout.demands.items() if grid[0] == name)
    indexes = dict.fromkeys(index_name(demand.lookup) for demand in demands)
    return [*(grid_name(name, along) for along in layout.grids[name]), *indexes]


def _enter(layout: Layout, name: str, is_weighted: bool) -> str:
    """Return the function that copies a cell's totals to the grids, and may tell of a change."""
    cell, labels, out = layout.cells[name], layout.labels(name), Listing()
    arguments = dict(zip(cell, _given(len(cell)), strict=True)) | {n: f"label{n}" for n in labels}
    parameters = ["sums", "others", *_entered(layout, name), *_given(len(cell)), "compares"]
    out.add("@subroutine")
    with out.block(f"def enter_{name}({', '.join(parameters)})"):
        out.add("is_changed = False")
        with out.block("for word in range(len(sums.touched))"):
            out.add("bits = sums.touched[word]")
            out.open("while bits", "bits = without_lowest(bits)")
            out.add("slot = lowest(word, bits)")
            total = "plus(sums.totals[uint64(slot)], others.totals[uint64(slot)])"
            out.add(f"value = {total if is_weighted else 'one'}")
            out.add(*(f"label{c} = member(sums, slot, {n})" for n, c in enumerate(labels)))
            for along in layout.grids[name]:
                grid, key = grid_name(name, along), _key(layout.across(name, along), arguments)
                item = f"{grid}, line_of({grid}, {key}), {arguments.get(along, 0)} - {grid}.least"
                if along == layout.grids[name][0]:
                    out.add(f"is_changed |= compares and differs({item}, value)")
                if demand := layout.demands.get((name, along)):
                    wanted = f"{index_name(demand.lookup)}, {_key(demand.columns, arguments)}"
                    out.add(f"if first_row({wanted}) >= 0:", f"    put({item}, value)")
                else:
                    out.add(f"put({item}, value)")
        out.add("return is_changed")
    return str(out)


def _read_item(out: Listing, layout: Layout, name: str, is_weighted: bool) -> list[str]:
    """Write the reading of the taken item's arguments and value; return the arguments' names."""
    arity, along = layout.program.arities[name], layout.grids[name][0]
    given, grid = _given(arity), f"chart.{grid_name(name, along)}"
    for column in range(arity):
        out.add(
            f"given{column} = {argument_text(f'chart.{items_name(name)}', arity, 'place', column)}"
        )
    if is_weighted:
        line = f"line_of({grid}, {_key(layout.across(name, along), dict(enumerate(given)))})"
        place = f"{given[along] if given else 0} - {grid}.least"
        out.add(f"best = value_at({grid}, start_of({grid}, {line}), {place})")
    return given


def _key(columns: Iterable[int], arguments: Mapping[int, str]) -> str:
    return key_text(arguments[column] for column in columns)
