"""From words and links to text. The sentences are model-written."""

import random
from xml.etree import ElementTree

import pytest

from mt.text.pipeline import Pipeline

ENGLISH = Pipeline.learn(
    "en", ['We see the dog, and "the" garden.', "Yes, we see it: it is good."] * 2
)
FRENCH = Pipeline.learn("fr", ["Il dit «\u00a0l’arbre\u00a0»\u202f?", "Oui, il paie 5\u00a0€ ici."])
TURKISH = Pipeline.learn("tr", ["Bu iyi.", "Çok ılık."])
GERMAN = Pipeline.learn("de", ["Ja, wir sehen den Hund.", "Wir sehen den Garten."])


def written(target, line, translation, source=ENGLISH):
    """Each word of the translation has the positions of its source words after slashes."""
    words = [word.split("/") for word in translation.replace("%", "{placeholder}").split()]
    return target.write(
        [w[0] for w in words], [[*map(int, w[1:])] for w in words], source.read(line)
    )


@pytest.mark.parametrize(
    ("target", "line", "translation", "expected"),
    [
        (
            FRENCH,
            'We see "it"?',
            "il/0 dit/1 “/2 l' arbre/3 ”/4 ?/5",
            "Il dit «\u00a0l’arbre\u00a0»\u202f?",
        ),
        (FRENCH, "we pay €5 here", "il/0 paie/1 5/3 €/2 ici/4", "il paie 5\u00a0€ ici"),
        (FRENCH, "We see a?b", "il/0 dit/1 a/2 ?/3 b/4", "Il dit a?b"),
        (TURKISH, "Good. We see… It is", "iyi/0 ./1 ılık/3 …/4 iyi/5", "İyi. Ilık… İyi"),
        (TURKISH, "IT IS GOOD %s", "bu/0 iyi/2 %/3", "BU İYİ %s"),
        (GERMAN, "We see the DOG", "wir/0 sehen/1 den/2 Hund/3", "Wir sehen den HUND"),
        (GERMAN, "  we see\t%s  ", "wir/0 sehen/1 %/2", "  wir sehen\t%s  "),
        (GERMAN, "we see %s %d", "%/3 sehen/1 %/2", "%s sehen %d"),
        (GERMAN, "we see %1$s %2$d", "%/3 sehen/1 %/2", "%2$d sehen %1$s"),
        (GERMAN, "we {a} see {b}", "wir/0 sehen/2 %/3 % %", "wir sehen {b} {a}"),
        (GERMAN, "we {a} see {b}", "wir/0 sehen/2", "wir {a} sehen {b}"),
        (
            GERMAN,
            "<p>We <i>see</i> <b>the <u>dog</u></b>.</p>",
            "den/2 Hund/3 sehen/1 wir/0 ./4",
            "<p><b>Den <u>Hund</u></b> <i>sehen</i> wir.</p>",
        ),
        (
            GERMAN,
            "we see<br>the [dog](a.html)",
            "wir/0 sehen/1 den/2 Hund/3",
            "wir sehen<br>den [Hund](a.html)",
        ),
        (GERMAN, "we <b>see</b> it", "wir/0 es/2", "wir <b></b>es"),
    ],
)
def test_a_translation_is_written_as_its_language_and_its_source_say(
    target, line, translation, expected
):
    assert written(target, line, translation) == expected


def test_turkish_capitals_are_read_as_their_own_small_letters():
    assert TURKISH.words("İyi. Ilık. İYİ") == ["iyi", ".", "ılık", ".", "iyi"]


@pytest.mark.parametrize("seed", range(150))
def test_under_any_links_each_element_comes_once_and_keeps_its_parent(seed):
    rng, names = random.Random(seed), iter(range(1000))

    def content(depth):
        parts = []
        for kind in rng.choices(["dog", "see", "pair", "pair", "empty", "br"], k=rng.randint(0, 4)):
            name = f"e{next(names)}"
            pair = f"<{name}>{content(depth - 1)}</{name}>" if depth and kind == "pair" else "we"
            parts.append(
                {"pair": pair, "empty": f"<{name}/>", "br": f"<br id='{name}'/>"}.get(kind, kind)
            )
        return rng.choice(["", " "]).join(parts)

    def parents(text):
        tree = ElementTree.fromstring(f"<root>{text}</root>")
        return sorted((c.get("id", c.tag), parent.tag) for parent in tree.iter() for c in parent)

    sentence = ENGLISH.read(line := content(3))
    places = range(len(sentence.words))
    order = rng.sample(places, k=max(len(places) - rng.randint(0, 1), 0))
    links = [[place, *rng.sample(places, rng.random() < 0.2)] for place in order]
    assert parents(GERMAN.write([sentence.words[p] for p in order], links, sentence)) == parents(
        line
    )
