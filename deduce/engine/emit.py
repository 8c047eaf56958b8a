"""Prints a plan as a numba module. Strings from users never reach it: they are numbered."""

import itertools
from collections.abc import Iterable, Mapping

from deduce.engine.emit_join import JoinPrinter, parameter_text
from deduce.engine.listing import Listing, argument_text, index_name, items_name, key_text
from deduce.engine.plan import Join, Plan
from deduce.engine.search import Guidance
from deduce.notation.syntax import Value

_IMPORTS = """\
from collections import namedtuple

from deduce.engine import agenda as engine, spans, terms
from deduce.engine.agenda import checked, derive, is_a, must_pause, product, record
from deduce.engine.agenda import take_next, whole
from deduce.engine.chart import file_row, find_row, first_row
from deduce.engine.search import WrongKind, admit, take_best
from deduce.engine.terms import number_of
from deduce.kernels.jit import kernel, subroutine
from deduce.kernels.native import as_text, row
"""


def emit(plan: Plan, codes: Mapping[Value, int], guidance: Guidance | None = None) -> str:
    """Return a module whose `run(chart)` derives items, and is true once there is no more to do.

    `codes` are those of the constants that are not integers. Without guidance the agenda is
    exhausted in order of arrival; with it, the best item is taken first.
    """
    constants, functions, calls = constant_names(codes), [], {}
    for rule, joins in itertools.groupby(plan.joins, lambda join: join.rule):
        for number, join in enumerate(joins):
            printer = JoinPrinter(plan.program, rule, f"rule{rule}_join{number}", constants)
            arguments = [printer.parameter("trigger")] if join.is_triggered else []
            functions.append(printer.source(join.steps))
            calls[join] = printer.call(*arguments)
    fields = ["search", *map(items_name, plan.program.arities), *map(index_name, plan.indexes)]
    return "\n\n".join([preamble(codes, fields), *functions, _run(plan, calls, guidance)])


def constant_names(codes: Mapping[Value, int]) -> dict[Value, str]:
    """Return the names that `preamble` gives the constants."""
    return {value: f"constant{number}" for number, value in enumerate(codes)}


def preamble(codes: Mapping[Value, int], fields: Iterable[str], imports: str = "") -> str:
    """Return a module's imports, its constants, and the type of its chart."""
    out = Listing()
    out.add(*(f"{name} = {codes[value]:#x}" for value, name in constant_names(codes).items()))
    out.add(f"chart_type = namedtuple('chart_type', {['agenda', 'store', *fields]})")
    return f"{_IMPORTS}{imports}\n{out}"


def _run(plan: Plan, calls: Mapping[Join, str], guidance: Guidance | None) -> str:
    out = Listing()
    out.add("@kernel")
    with out.block("def run(chart)"):
        out.add("agenda, store, search = chart.agenda, chart.store, chart.search")
        with out.block("if not agenda.state[engine.STARTED]"):
            out.add("agenda.state[engine.STARTED] = True")
            _start(out, plan, calls)
        with out.block("while not must_pause(agenda)"):
            if guidance:
                _estimate(out, plan, guidance)
            taking = "take_best(agenda, search, times)" if guidance else "take_next(agenda)"
            out.add(f"trigger = {taking}")
            with out.block("if trigger < 0"):
                out.add("return True")
            out.add("relation, place = agenda.relations[trigger], agenda.rows[trigger]")
            for number, relation in enumerate(plan.program.derived):
                with out.block(f"{'elif' if number else 'if'} relation == {number}"):
                    _expand(out, plan, relation, calls, guidance)
        out.add("return False")
    return str(out)


def _start(out: Listing, plan: Plan, calls: Mapping[Join, str]) -> None:
    starting = [join for join in plan.joins if not join.is_triggered]
    for _, group in itertools.groupby(starting, lambda join: join.rule):
        *choices, last = joins = list(group)
        sizes = [f"len(chart.{items_name(join.leader or '')}.nodes)" for join in joins]
        if not choices:
            out.add(calls[last])
            continue
        out.add(f"smallest = min({', '.join(sizes)})")
        for number, join in enumerate(choices):
            with out.block(f"{'elif' if number else 'if'} {sizes[number]} == smallest"):
                out.add(calls[join])
        with out.block("else"):
            out.add(calls[last])


def _arguments(plan: Plan, relation: str) -> list[str]:
    items, arity = f"chart.{items_name(relation)}", plan.program.arities[relation]
    return [argument_text(items, arity, "place", column) for column in range(arity)]


def _expand(
    out: Listing, plan: Plan, relation: str, calls: Mapping[Join, str], guidance: Guidance | None
) -> None:
    arguments = _arguments(plan, relation)
    if guidance and relation in guidance.cells:
        cell = [arguments[column] for column in guidance.cells[relation]]
        cell += ["0"] * (max(map(len, guidance.cells.values())) - len(cell))
        out.open(f"if admit(search, {key_text(['relation', *cell])})")
    out.add("agenda.taken[trigger] = True")
    for lookup in plan.indexes:
        if lookup.relation == relation:
            key = key_text(arguments[column] for column in lookup.columns)
            out.add(f"file_row(chart.{index_name(lookup)}, {key}, place)")
    out.add(*(calls[join] for join in plan.joins if join.is_triggered and join.leader == relation))


def _estimate(out: Listing, plan: Plan, guidance: Guidance) -> None:
    """Ask the heuristic once about each new item."""
    with out.block("for new in range(len(search.estimates), len(agenda.taken))"):
        out.add("search.estimates.append(search.one)")
        for relation, function in guidance.heuristics.items():
            arguments = _arguments(plan, relation)
            kinds = function.kinds(len(arguments))
            given = [*map(parameter_text, kinds, arguments), "search.data"][: len(kinds)]
            with out.block(f"if agenda.relations[new] == {plan.program.derived.index(relation)}"):
                out.add("place = agenda.rows[new]")
                for kind, argument in zip(kinds, arguments, strict=False):
                    out.add(
                        f"if terms.tag_of({argument}) != terms.{kind.name}:", "    raise WrongKind"
                    )
                out.add(f"search.estimates[new] = {relation}_heuristic({', '.join(given)})")
