"""The schedule of an agenda: a join for each rule and each atom that can set it off."""

import attrs

from deduce.notation.domains import Domains
from deduce.notation.program import Program
from deduce.notation.syntax import Rule, Term, variables
from deduce.plan.joins import Planner
from deduce.plan.steps import Access, Lookup, Match, Step, Trigger
from deduce.transform.index import is_index


@attrs.frozen
class Join:
    """One loop nest, which either a taken item of the `leader` sets off, or runs at the start.

    A rule with no derived atom runs by just one of its joins: that whose leader has the fewest
    facts, so that a sentence does not pay for a whole lexicon.
    """

    rule: int
    leader: str | None
    steps: tuple[Step, ...]
    is_triggered: bool


@attrs.frozen(eq=False)
class AgendaSchedule:
    """A program with its joins. It depends on the rules alone, so it serves all facts."""

    program: Program
    domains: Domains
    joins: tuple[Join, ...]
    preparations: tuple[Rule, ...]  # the rules that make some of its facts

    @classmethod
    def of(cls, program: Program, preparations: tuple[Rule, ...] = ()) -> "AgendaSchedule":
        """Return the schedule of a program."""
        domains, joins = Domains.infer(program), []
        for number, rule in enumerate(program.rules):
            triggers = [n for n, atom in rule.atoms.items() if atom.relation in program.derived]
            for leader in triggers or _leaders(rule):
                steps = _AgendaPlanner(program, domains, rule).steps(leader, bool(triggers))
                relation = None if leader is None else rule.atoms[leader].relation
                joins.append(Join(number, relation, steps, bool(triggers)))
        return cls(program, domains, tuple(joins), preparations)

    @property
    def indexes(self) -> list[Lookup]:
        """The lookups of derived items that a list must serve, since the chart cannot."""
        steps = (step for join in self.joins for step in join.steps if isinstance(step, Match))
        listed = (step.lookup for step in steps if step.binds or is_index(step.lookup.relation))
        return [lookup for lookup in dict.fromkeys(listed) if lookup.access is Access.ITEMS]


def _leaders(rule: Rule) -> list[int | None]:
    """Return the atoms that share a variable with another; if none does, the planner chooses."""
    return [
        place
        for place, atom in rule.atoms.items()
        if set(variables(atom)) & set(variables(*(a for n, a in rule.atoms.items() if n != place)))
    ] or [None]


class _AgendaPlanner(Planner):
    _trigger: int | None = None

    def steps(self, leader: int | None, is_triggered: bool) -> tuple[Step, ...]:
        first: list[Step] = [] if is_triggered else list(self.settle())
        if leader is not None and is_triggered:
            self._trigger, arguments = leader, self.atoms.pop(leader)
            self.bind(*arguments)
            first.append(Trigger(leader, arguments))
        elif leader is not None:
            first.append(self.match(leader))
        return (*first, *self.rest())

    def advance(self) -> Step:
        place = min(self.atoms, key=lambda n: (not self._is_setting(n), self.cost(n)))
        atoms, trigger = self.rule.atoms, self._trigger
        is_earlier_twin = (
            trigger is not None
            and place < trigger
            and atoms[place].relation == atoms[trigger].relation
        )
        return self.match(place, is_earlier_twin)

    def _is_setting(self, place: int) -> bool:
        """Return whether a condition, such as `length(N)`, is all that some test is waiting for."""
        own, atoms = set(self.unbound(place)), self.rule.atoms
        others = variables(self.rule.consequent, *(a for n, a in atoms.items() if n != place))
        if self.rule.weighs(place) or atoms[place].relation in self.program.derived:
            return False
        if own != {*atoms[place].arguments} - {*others}:
            return False
        return any({*variables(test)} - self.bound.keys() <= own for test in self.pending)

    def lookup(self, relation: str, key: dict[int, Term]) -> Lookup:
        if relation in self.program.derived:
            return Lookup(relation, tuple(key), Access.ITEMS)
        return Lookup(relation, tuple(key), Access.HASHED if key else Access.SORTED)
