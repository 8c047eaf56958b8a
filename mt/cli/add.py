"""deduce-mt add."""

from pathlib import Path

from deduce.cli.options import Encoding
from mt.cli import options


def add(
    model: options.ModelFolder,
    source: options.Source = None,
    target: options.Target = None,
    corpus: options.Corpus = None,
    alignment: options.Alignment = None,
    encoding: Encoding = None,
) -> None:
    """Teach a model more sentence pairs. The next translation uses them, in a running serve too."""
    from mt.model.model import Model

    files = list(map(Path, options.source_files(source, target, corpus)))
    sides = (files[0], Path(target)) if target else (files, None)
    Model.load(model).add(*sides, alignment=alignment)
