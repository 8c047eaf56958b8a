"""Earley's recogniser on NLTK's ATIS grammar, which has 5,500 rules and no empty one."""

import numpy as np
from measure import DATA

import deduce
from deduce.formalisms.cfg.formats import read_nltk
from deduce.io.text import read_lines, read_text
from races.race import Race, Work, plain

EARLEY = """
wanted(X, 0)         += start(X).
wanted(Y, J)         += item(R, D, _, J) for symbol(R, D, Y).
item(R, 0, J, J)     += rule(R, X, _) * wanted(X, J).
item(R, D + 1, I, K) += item(R, D, I, J) * phrase(Y, J, K) for symbol(R, D, Y).
phrase(W, I, I + 1)  += word(W, I).
phrase(X, I, K)      += item(R, N, I, K) for rule(R, X, N).
goal                 += phrase(X, 0, N) for start(X), length(N).
"""

_GRAMMAR = DATA / "nltk-grammars" / "atis.cfg"


@plain
def _recognise(after: np.ndarray, first: np.ndarray, dots: np.ndarray, words: np.ndarray) -> bool:
    """Return whether symbol 0 derives the words.

    `after` has the symbol after each dotted rule, or ~X at the end of a rule of X. The rules of X
    begin at the dotted rules `dots[first[X] : first[X + 1]]`.
    """
    waiting = np.full((len(words) + 1, len(first)), -1)  # the last item that wants a symbol here
    items = [(dot, 0, -1) for dot in dots[: first[1]]]  # dot, origin, the item that waits before
    completed = np.full((len(words) + 1, len(first)), -1)  # where a phrase last ended
    seen = np.full((len(words) + 1, len(after)), -1, np.int16)  # where an item last ended
    done = 0
    for end in range(len(words) + 1):
        waiter = waiting[end - 1, words[end - 1]] if end else -1
        while waiter >= 0 or done < len(items):
            if waiter >= 0:
                dot, origin, waiter = items[waiter]
                if seen[origin, dot + 1] < end:
                    seen[origin, dot + 1] = end
                    items.append((dot + 1, origin, -1))
                continue
            dot, origin, _ = items[done]
            symbol = after[dot]
            if symbol >= 0:
                if waiting[end, symbol] < 0 and (end or symbol):
                    for predicted in dots[first[symbol] : first[symbol + 1]]:
                        items.append((predicted, end, -1))
                items[done], waiting[end, symbol] = (dot, origin, waiting[end, symbol]), done
            elif completed[origin, ~symbol] < end:
                completed[origin, ~symbol], waiter = end, waiting[origin, ~symbol]
            done += 1
    return completed[0, 0] == len(words)


def _nltk(sentences: list[list[str]]) -> Work:
    import nltk

    grammar = nltk.CFG.fromstring(read_text(_GRAMMAR))
    parser = nltk.EarleyChartParser(grammar)

    def accepts(words: list[str]) -> bool:
        whole = {"start": 0, "end": len(words), "lhs": grammar.start(), "is_complete": True}
        return any(True for _ in parser.chart_parse(words).select(**whole))

    return lambda: list(map(accepts, sentences))


def earley() -> Race:
    """Every seventh of the 98 test sentences."""
    grammar, rules = read_nltk(_GRAMMAR), []
    for rule in grammar.rules:
        right = [f"'{s}'" if isinstance(s, str) else rule.children[s.child] for s in rule.blocks[0]]
        rules.append((rule.lhs, right))
    lines = read_lines(_GRAMMAR.with_name("atis_sentences.txt"))
    texts = [line.split(" : ")[1].split() for line in lines if line[:1].isdigit()][::7]
    sentences = [[f"'{word}'" for word in text] for text in texts]

    facts = {
        "start": grammar.start,
        "rule": [(r, left, len(right)) for r, (left, right) in enumerate(rules)],
        "symbol": [(r, d, y) for r, (_, right) in enumerate(rules) for d, y in enumerate(right)],
    }
    model = deduce.System(EARLEY).with_facts(facts)
    inputs = [{"word": [(w, i) for i, w in enumerate(s)], "length": len(s)} for s in sentences]

    used = [grammar.start, *(s for left, right in rules for s in (left, *right))]
    number = {s: n for n, s in enumerate(dict.fromkeys(used + [w for s in sentences for w in s]))}
    rules.sort(key=lambda rule: number[rule[0]])
    after = np.array([n for left, right in rules for n in (*map(number.get, right), ~number[left])])
    first = np.searchsorted([number[left] for left, _ in rules], np.arange(len(number) + 1))
    dots = np.r_[0, np.flatnonzero(after < 0)[:-1] + 1]
    coded = [np.array([number[word] for word in sentence]) for sentence in sentences]

    return Race(
        lambda: [model.run(given).value("boolean") for given in inputs],
        lambda *tables: [_recognise(*tables, words) for words in coded],
        (after, first, dots),
        {"NLTK": lambda: _nltk(texts)},
    )
