"""deduce-mt demo."""

import logging
import sys
import tempfile
from pathlib import Path

from deduce.cli.console import progress_bars

_CORPUS = Path(__file__).parents[1] / "demo"


def demo() -> None:
    """Train on a small bundled corpus, translate new sentences, and draw a gapped derivation."""
    print("The first run compiles the kernels, which takes up to a minute.", file=sys.stderr)
    from deduce.io.text import read_lines
    from mt import Settings, train
    from mt.decode.results.drawing import draw

    logging.getLogger("mt").setLevel(logging.ERROR)  # that the corpus is tiny is no news
    source, target, links = (_CORPUS / f"train.{ending}" for ending in ("de", "en", "align"))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        with progress_bars() as progress:
            settings = Settings(tokenized=True)
            model = train(source, target, folder, settings, alignment=links, progress=progress)
        pairs = sum(1 for _ in read_lines(source))
        print(f"Learnt from {pairs} model-written German-English pairs.")
        print("Sentences that are not among them:\n")
        best = {line: model.translate(line)[0] for line in read_lines(_CORPUS / "test.de")}
        for line, translation in best.items():
            print(f"  {line}\n  → {translation}\n")
        for line, translation in best.items():
            if any(len(node.source) + len(node.target) > 2 for node in translation.derivation):
                print("A derivation with a gap. Each row is a constituent X(source blocks, target")
                print("blocks), with its own words, its children's (━) and its gaps (·):\n")
                print(draw(line.split(), translation))
                break
