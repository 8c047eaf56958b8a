"""A plan in words: what each rule costs, and how it is joined."""

from collections import Counter
from collections.abc import Iterator

from deduce.engine.domains import Domain
from deduce.engine.plan import Absent, Join, Let, Lookup, Match, Plan, Step, atoms_of
from deduce.notation.equations import solve
from deduce.notation.syntax import Comparison, Rule, Variable, is_wildcard, show, variables

_DEGREES = {1: "linear", 2: "quadratic", 3: "cubic"}


def explain(plan: Plan) -> str:
    """Return a report. A cost bounds a rule's edges, by the variables that are free to vary."""
    names = _name_domains(plan)
    lines: list[str] = []
    degrees: Counter[Domain] = Counter()
    for number, rule in enumerate(plan.program.rules):
        powers = Counter(plan.domains.of_variable[number, free] for free in _free_variables(rule))
        factors = [f"{names[d]}^{power}" if power > 1 else names[d] for d, power in powers.items()]
        degrees |= powers
        lines += [
            f"line {rule.consequent.place.line}: {rule}",
            f"  cost: O({' '.join(factors) or 1})",
        ]
        for join in plan.joins:
            if join.rule == number:
                lines += _describe(join, rule)
        lines.append("")
    lines.append("domains:")
    for domain, name in names.items():
        columns = ", ".join(f"{relation} {column + 1}" for relation, column in domain.columns)
        lines.append(f"  {name}: the values in {columns or 'conditions'}")
    lines += ["indexes:", *(f"  {index.relation} {_how(index)}" for index in plan.indexes)]
    orders = (f"{_DEGREES.get(n, f'degree {n}')} in {names[d]}" for d, n in degrees.most_common())
    lines.append(f"at most: {', '.join(orders) or 'constant'}")
    return "\n".join(lines)


def _name_domains(plan: Plan) -> dict[Domain, str]:
    names: dict[Domain, str] = {}
    for domain in dict.fromkeys(plan.domains.of_variable.values()):
        name = show(min(domain.variables, key=is_wildcard))
        while f"|{name}|" in names.values():
            name += "'"
        names[domain] = f"|{name}|"
    return names


def _free_variables(rule: Rule) -> list[Variable]:
    """Return variables whose values fix all the others through the rule's equations."""
    equations = [c for c in rule.conditions if isinstance(c, Comparison) and c.operator == "=="]
    known: set[Variable] = set()
    free = []
    for variable in variables(*atoms_of(rule)):
        while solved := {found[0] for e in equations if (found := solve(e.left, e.right, known))}:
            known |= solved
        if variable not in known:
            known.add(variable)
            free.append(variable)
    return free


def _describe(join: Join, rule: Rule) -> Iterator[str]:
    atoms, steps = atoms_of(rule), list(join.steps)
    if join.is_triggered and isinstance(trigger := steps.pop(0), Match):
        yield f"  on each new {show(atoms[trigger.atom])}:"
    else:
        yield f"  at the start{f', if {join.leader} is smallest' * bool(join.leader)}:"
    for step in steps:
        if isinstance(step, Match) and step.lookup.relation.isidentifier():  # not a number
            verb = "find" if step.lookup.is_complete else "for each"
            yield f"    {verb} {show(atoms[step.atom])} {_how(step.lookup)}"
        elif line := _describe_condition(step):
            yield f"    {line}"
    yield f"    derive {show(rule.consequent)}"


def _describe_condition(step: Step) -> str | None:
    """Steps with the planner's own variables only match arguments, which the atoms show."""
    match step:
        case Absent(lookup, key):
            return f"if no {lookup.relation} has {', '.join(map(show, key)) or 'a fact'}"
        case Match():
            return None
    part = Comparison("==", step.variable, step.term) if isinstance(step, Let) else step
    if any(variable.name.startswith("#") for variable in variables(part)):
        return None
    return f"{'let' if isinstance(step, Let) else 'if'} {show(part)}"


def _how(lookup: Lookup) -> str:
    if lookup.is_complete:
        return "by all arguments"
    listed = ", ".join(str(column + 1) for column in lookup.columns)
    return f"by argument{'s' * (len(lookup.columns) > 1)} {listed}" if listed else "in full"
