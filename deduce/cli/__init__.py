"""The deduce command. Each sub-command imports what it needs, so that --help is instant."""

from deduce.cli.biparse import biparse
from deduce.cli.console import new_app, run_app
from deduce.cli.evaluate import evaluate
from deduce.cli.forest import forest
from deduce.cli.parse import parse
from deduce.cli.programs import explain, run, why
from deduce.cli.reach import reach
from deduce.cli.treebanks import grammar, trees

app = new_app(
    "Weighted deduction: run inference rules, parse, and search hypergraphs.",
    [run, why, explain, parse, biparse, reach, grammar, trees, evaluate, forest],
)


def main() -> None:
    """Run the command line."""
    run_app(app, "deduce")
