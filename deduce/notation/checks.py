"""What one rule must satisfy: its calls fit their functions, and its variables get values."""

from collections.abc import Iterable, Mapping

from deduce.io.errors import InputError, suggest
from deduce.notation.equations import bindable
from deduce.notation.functions import REAL_FUNCTIONS, Function, Kind
from deduce.notation.hints import ONLY_MULTIPLIED
from deduce.notation.syntax import (
    ARITHMETIC,
    REAL_ARITHMETIC,
    Call,
    Comparison,
    Compound,
    Constant,
    Item,
    List,
    Part,
    Place,
    Real,
    Rule,
    Term,
    Variable,
    Weight,
    children,
    is_wildcard,
    show,
    variables,
)

_KINDS = {
    str: Kind.STRING,
    frozenset: Kind.SPAN,
    tuple: Kind.TUPLE,
    List: Kind.TERM,
    Item: Kind.TERM,
}


def kind_of(term: Term, functions: Mapping[str, Function]) -> Kind | None:
    """Return the kind of a term's value, or None for a variable: that depends on the facts."""
    match term:
        case Constant(value):
            return _KINDS.get(type(value), Kind.INTEGER)
        case Compound():
            return Kind.TERM
        case Call(function):
            return Kind.INTEGER if function in ARITHMETIC else functions[function].result
    return None


def is_real(term: Term) -> bool:
    """Return whether a part of a weight is worked out from its arguments as floats."""
    return isinstance(term, Call) and term.function in REAL_ARITHMETIC.keys() | REAL_FUNCTIONS


def count_of(arguments: int) -> str:
    """Return a number of arguments in words."""
    return "1 argument" if arguments == 1 else f"{arguments} arguments"


def check_kinds(rule: Rule, functions: Mapping[str, Function]) -> None:
    """Raise an error where a function gets too many arguments, or a constant of the wrong kind."""

    def expect(kind: Kind, term: Term, name: str, place: Place) -> None:
        if isinstance(term, Compound) and kind is not Kind.TERM and term.functor.isidentifier():
            advice = suggest(term.functor, functions) or "; register it"
            advice += f". If it is a relation: {ONLY_MULTIPLIED}" * (name == "a weight")
            raise term.place.error(f"there is no function {term.functor}{advice}")
        if kind_of(term, functions) not in (None, kind):
            raise place.error(f"{name} takes {kind.value}s where {show(term)} stands")

    def check_weight(term: Term, place: Place) -> None:
        if isinstance(term, Call) and is_real(term):
            if len(term.arguments) != (arity := REAL_FUNCTIONS.get(term.function, 2)):
                raise term.place.error(f"{term.function} takes {count_of(arity)}")
            for inner in term.arguments:
                check_weight(inner, term.place)
        elif not isinstance(term, Real):
            check(term)
            expect(Kind.INTEGER, term, "a weight", place)

    def check(part: Part) -> None:
        match part:
            case Weight(term, place):
                return check_weight(term, place)
            case Real():
                cause = "arguments and conditions take integers only; a weight follows '+='"
                raise part.place.error(cause)
            case Call("/" | "**" as name):
                hint = "; integers divide with '//', and a term is written over(X, Y)" * (
                    name == "/"
                )
                raise part.place.error(f"only a weight may use '{name}'{hint}")
            case Call(name) if name not in functions and name not in ARITHMETIC:
                advice = suggest(name, functions) or f"; {ONLY_MULTIPLIED}"
                raise part.place.error(f"there is no function {name}{advice}")
        for inner in children(part):
            check(inner)
        match part:
            case Comparison(name, left, right) if name not in ("==", "!="):
                arguments, place = (left, right), rule.consequent.place
            case Call(name, arguments, place):
                pass
            case _:
                return None
        count = len(arguments)
        kinds = functions[name].kinds(count) if name in functions else (Kind.INTEGER,) * 2
        if len(kinds) != count:
            raise place.error(f"{name} takes {count_of(len(kinds))}, not {count}")
        for term, kind in zip(arguments, kinds, strict=True):
            expect(kind, term, name, place)

    check(rule)


def unbound(rule: Rule, *more: Part, given: Iterable[Term] = ()) -> list[Variable]:
    """Return the variables of a rule and of more parts that get no value, if some terms do."""
    matched = [*given, *(term for atom in rule.atoms.values() for term in atom.arguments)]
    bound = bindable(matched, rule.tests) | set(filter(is_wildcard, variables(*rule.negated)))
    return [variable for variable in variables(rule, *more) if variable not in bound]


def check_bound(rule: Rule, may_be_demanded: bool) -> None:
    """Raise an error if a variable gets no value, even where the consequent is asked for."""
    for variable in unbound(rule, given=rule.consequent.arguments * may_be_demanded):
        raise unbound_error(variable, rule)


def unbound_error(variable: Variable, rule: Rule, more: str = "") -> InputError:
    """Return the error for a variable that gets no value."""
    if is_wildcard(variable) and variable in variables(rule.consequent):
        return variable.place.error(
            "_ cannot stand in a consequent unless what asks for the rule fixes it;"
            " name a variable of the rule"
        )
    others = {known.name for known in variables(rule)} - {variable.name}
    return variable.place.error(
        f"{show(variable)} is unbound{more}; use it in an antecedent or a fact after 'for',"
        " alone or under + and -, set it with ==, or bound it on both sides"
        + suggest(variable.name, others)
    )
