"""Whether placeholders and tags survive translation, judged by other code than the product's.

    python benchmarks/markup.py

A model of debian-gettext-en-de translates its test set, and the XML of salesforce-xml-en-de. It is
not tuned, and does not answer with stored sentences.
"""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

from measure import DATA, measure, ours

from deduce.io.text import read_lines

MESSAGES, XML = DATA / "debian-gettext-en-de", DATA / "salesforce-xml-en-de"
_PRINTF = re.compile(r"%(?:\d+\$)?[-+#0']*[\d*]*(?:\.[\d*]*)?(?:hh|ll|[hlLjzt])?[diouxXeEfgGcsp%]")


def tree(line: str, arranged: Callable[..., list] = list) -> object:
    """Return the elements of a line without their text, or None if it is not well formed."""

    def of(element: ElementTree.Element) -> tuple:
        return element.tag, arranged(map(of, element))

    try:
        return of(ElementTree.fromstring(f"<line>{line}</line>"))
    except ElementTree.ParseError:
        return None


def report(name: str, verdicts: list[bool]) -> None:
    print(f"{name}: {sum(verdicts):,} of {len(verdicts):,}", flush=True)


def main(model: Path) -> None:
    command, options = ours("deduce-mt"), ("--model", model, "--jobs", 1)
    texts = "--source", MESSAGES / "train.en.xz", "--target", MESSAGES / "train.de.xz"
    measure(command, "train", *texts, *options)

    def translated(path: Path) -> list[tuple[str, str]]:
        output = measure(command, "translate", *options, "--no-exact-matches", path).output
        return list(zip(read_lines(path), output.split("\n")[:-1], strict=True))

    found = [[_PRINTF.findall(own) for own in pair] for pair in translated(MESSAGES / "test.en.xz")]
    report("messages with their printf placeholders, in order", [s == t for s, t in found if s])
    pairs = zip(translated(XML / "dev.en.xz"), read_lines(XML / "dev.de.xz"), strict=True)
    lines = [(*pair, reference) for pair, reference in pairs]
    report("well-formed XML", [tree(own) is not None for _, own, _ in lines])
    report("the source's elements", [tree(s, sorted) == tree(own, sorted) for s, own, _ in lines])
    report("the reference's elements, in order", [tree(r) == tree(own) for _, own, r in lines])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
