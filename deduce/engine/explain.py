"""What the compiler makes of a program, in words: costs, rewritten rules, storage and loops."""

from collections import Counter
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from deduce.engine.running.admission import Admitted, folded_for_agenda, inputs_of
from deduce.engine.running.evaluation import CachingTask
from deduce.engine.runtime.readings import ranking, readings_of, unweighted
from deduce.engine.runtime.strategy import BestFirst
from deduce.engine.storage.facts import Dense
from deduce.engine.storage.stored import DenseFacts, StoredFacts
from deduce.notation.domains import Domain, Domains
from deduce.notation.program import Program
from deduce.notation.syntax import Comparison, Rule, is_wildcard, show, variables
from deduce.plan import steps
from deduce.plan.agenda import AgendaSchedule
from deduce.plan.order import Loop, Node, Repeat
from deduce.plan.ordered import OrderedSchedule
from deduce.semirings import Semiring
from deduce.transform.fold import free_variables

_DEGREES = {1: "linear", 2: "quadratic", 3: "cubic"}
_SUPPOSED = 24  # values in each column of a relation whose facts are not given


def explain(evaluation: CachingTask | None, semiring: Semiring) -> str:
    """Return a report. A cost bounds a rule's edges, by the variables that are free to vary."""
    if evaluation is None:
        return "the program has no rules"
    evaluation, supposed = _with_supposed_facts(evaluation)
    written, stage = evaluation.written, evaluation.stage.directed
    admitted = evaluation.admission(semiring)
    folds = folded_for_agenda(stage, evaluation.facts(stage, None), semiring.commutative)
    is_recorded = evaluation.stage.may_fail and not evaluation.has_arrays  # by `run`, at once
    agenda = stage.agenda(None if isinstance(admitted, Admitted) or is_recorded else folds)
    running = admitted.plan.schedule.program if isinstance(admitted, Admitted) else agenda.program
    sections = [["The written rules", *_costs(written)]]
    if [str(rule) for rule in running.rules if rule.number >= 0] != list(map(str, written.rules)):
        sections.append(["The rules that run", *_costs(running)])
    if supposed:
        sections.append(
            [f"Without the facts of {', '.join(supposed)}, they are taken to be dense."]
        )
    for name, part in evaluation.stage.copies.items():
        sections.append([f"First {part.question.relation} is derived, to be the facts of {name}."])
    if not isinstance(admitted, Admitted):
        parts = f" Values of {', '.join(sorted(admitted.cut))} are found first." * bool(
            admitted.cut
        )
        sections.append([f"An agenda does the work, because {admitted.reason}.{parts}"])
    else:
        schedule, doubt = admitted.plan.schedule, admitted.layout.doubt
        sections.append(["Storage", *_storage(admitted, has_sizes=not supposed)])
        sections.append(["Loops", *_loops(schedule, schedule.order.nodes, "  ")])
        is_doubted = doubt and not supposed
        first = f"An agenda has a short try first, because {doubt}." if is_doubted else None
        sections.append([first or "An agenda steps in for facts that allow no such loops."])
    if agenda.preparations:
        sections.append(["Made once from the facts", *map("  {}".format, agenda.preparations)])
    sections.append(["Joins of the agenda", *_joins(agenda)])
    return "\n\n".join(map("\n".join, sections))


def source(evaluation: CachingTask | None, semiring: Semiring, strategy: BestFirst | None) -> str:
    """Return the module of the kernel that would give values in a semiring, or would search."""
    if evaluation is None:
        return ""
    evaluation = _with_supposed_facts(evaluation)[0]
    stage, admitted = evaluation.stage, evaluation.admission(semiring)
    if strategy:
        reading = ranking(strategy.semiring, True)
        return stage.agenda_kernel(stage.agenda(), reading, strategy).source
    if isinstance(admitted, Admitted) and (readings := readings_of(semiring)):
        hashed = admitted.plan.hashed(admitted.facts, False)
        return admitted.plan.fill(readings[0], hashed, False).source
    directed = stage.directed
    return directed.agenda_kernel(directed.agenda(), unweighted(None, True), None).source


def _with_supposed_facts(evaluation: CachingTask) -> tuple[CachingTask, list[str]]:
    """Return the evaluation with something for each relation that has no facts, and their names.

    Copies of derived relations are supposed too, so that nothing has to run.
    """
    context, stage = evaluation.context, evaluation.stage
    database, own = context.database, dict(context.given)
    lacking = [name for name in evaluation.written.inputs if name not in database.mentioned]
    rules = evaluation.written.rules
    only_conditions = {*lacking} - {
        atom.relation
        for rule in rules
        for n, atom in rule.atoms.items()
        if rule.weighs(n) or rule.head != evaluation.query.relation
    }
    for part in stage, stage.directed:
        for name in {*lacking, *part.copies} & {*inputs_of(part)}:
            arity = part.program.arities[name]
            is_length = name in only_conditions and arity > 0
            dense = DenseFacts(Dense(np.ones([_SUPPOSED if arity < 5 else 2] * arity)), False)
            own[name] = StoredFacts([np.array([_SUPPOSED])] * arity, 1) if is_length else dense
    return CachingTask(attrs.evolve(context, given=own), stage, evaluation.query), lacking


def _costs(program: Program) -> Iterator[str]:
    domains, degrees = Domains.infer(program), Counter[Domain]()
    names: dict[Domain, str] = {}
    for domain in dict.fromkeys(domains.of_part.values()):
        name = show(min(domain.variables, key=is_wildcard)) if domain.variables else "_"
        while f"|{name}|" in names.values():
            name += "'"
        names[domain] = f"|{name}|"
    most = 0
    for number, rule in enumerate(program.rules):
        powers = Counter(domains.of_part[number, free] for free in free_variables(rule))
        factors = [f"{names[d]}^{power}" if power > 1 else names[d] for d, power in powers.items()]
        degrees = degrees | powers
        most = max(most, powers.total())
        line = rule.consequent.place.line
        yield f"  {f'line {line}: ' * bool(line)}{rule}"
        yield f"    cost: O({' '.join(factors) or 1})"
    for domain in degrees:
        columns = ", ".join(f"{relation} {column + 1}" for relation, column in domain.columns)
        yield f"  {names[domain]}: the values in {columns or 'conditions'}"
    orders = (f"{_DEGREES.get(n, f'degree {n}')} in {names[d]}" for d, n in degrees.most_common())
    yield f"  at most: {', '.join(orders) or 'constant'}; degree {most} in all"


def _storage(admitted: Admitted, has_sizes: bool) -> Iterator[str]:
    schedule = admitted.plan.schedule
    for name in inputs_of(admitted.plan.stage):
        if not (shape := schedule.shapes.get(name)):
            continue
        if shape.is_single:
            yield f"  {name}: a single fact"
        elif shape.sequences:
            yield f"  {name}: a sequence, as argument {shape.sequences[0] + 1} counts"
        else:
            yield f"  {name}: {shape.storage}"
    for name, array in schedule.arrays.items():
        boxes = (admitted.layout.boxes[name][axis] for axis in array.axes)
        sizes = f" of {' by '.join(str(max(b - a + 1, 0)) for a, b in boxes)}," * has_sizes
        parts = [f"an array{sizes} for {_columns(array.axes)}" if array.axes else "one value"]
        if view := schedule.views.get(name):
            parts.append(f"a copy of {view.relation} that a join runs along")
        parts += ["with a bit for each item, as few exist"] * array.has_bits
        parts += [
            f"a value needs only the last {window} of argument {column + 1}"
            for window, column in zip(array.windows, array.axes, strict=False)
        ]
        yield f"  {name}: {'; '.join(parts)}"


def _loops(schedule: OrderedSchedule, nodes: Sequence[Node], indent: str) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, Loop):
            columns = ", ".join(f"{name} {column + 1}" for name, column in node.columns.items())
            way = "falling" if node.is_falling else "rising"
            yield f"{indent}for each value of {columns}, {way}:"
            yield from _loops(schedule, node.body, indent + "  ")
        elif isinstance(node, Repeat):
            yield f"{indent}until nothing changes, as no argument orders these:"
            yield from _loops(schedule, node.rules, indent + "  ")
        else:
            yield f"{indent}{(rule := schedule.program.rules[node])}"
            yield from (f"{indent}  {line}" for line in _steps(schedule.joins[node], rule))


def _joins(schedule: AgendaSchedule) -> Iterator[str]:
    for join in schedule.joins:
        rule, first = schedule.program.rules[join.rule], join.steps[:1]
        if first and isinstance(first[0], steps.Trigger):
            yield f"  on each new {show(rule.atoms[first[0].place])}:"
        else:
            yield f"  at the start{f', if {join.leader} is smallest' * bool(join.leader)}:"
        yield from (f"    {line}" for line in _steps(join.steps, rule))
        yield f"    derive {show(rule.consequent)}"


def _steps(plan: Sequence[steps.Step], rule: Rule) -> Iterator[str]:
    """Steps with the planner's own variables only match arguments, which the atoms show."""
    for step in plan:
        match step:
            case steps.Match(place, lookup, _, binds) if lookup.relation[0].isalpha():
                is_one = not binds or lookup.access in (steps.Access.SEQUENCE, steps.Access.SINGLE)
                key = f"by {_columns(lookup.columns)}, " * bool(lookup.columns) + lookup.access
                way = key if lookup.columns or lookup.access is steps.Access.SINGLE else "in full"
                yield f"{'find' if is_one else 'for each'} {show(rule.atoms[place])} {way}"
            case steps.Read(place):
                yield f"read {show(rule.atoms[place])}"
            case steps.Scan(place, _, variable):
                yield f"keep the values of {show(variable)} that have {show(rule.atoms[place])}"
            case steps.Count(_, relation, column):
                yield f"for each value of argument {column + 1} of {relation}"
            case steps.Range(variable, least, greatest):
                yield f"for each {show(variable)} from {show(least)} to {show(greatest)}"
            case steps.Absent(lookup, key):
                yield f"if no {lookup.relation} has {', '.join(map(show, key)) or 'a fact'}"
            case steps.Let(variable, term) if _is_written(
                equation := Comparison("==", variable, term)
            ):
                yield f"let {show(equation)}"
            case test if isinstance(test, steps.Test) and _is_written(test):
                yield f"if {show(test)}"


def _is_written(test: steps.Test) -> bool:
    return not any(variable.name.startswith("#") for variable in variables(test))


def _columns(columns: Sequence[int]) -> str:
    return f"argument{'s' * (len(columns) > 1)} {', '.join(str(column + 1) for column in columns)}"
