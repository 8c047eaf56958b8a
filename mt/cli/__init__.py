"""The deduce-mt command. Each sub-command imports what it needs, so that --help is instant."""

import sys

from deduce.cli.console import new_app, run_app
from mt.cli.demo import demo
from mt.cli.options import repeat_flags
from mt.cli.score import compare, score
from mt.cli.stages import align, extract, lm
from mt.cli.train import train
from mt.cli.translate import decode, translate

app = new_app(
    "Statistical machine translation with discontinuous phrases.",
    [demo, train, translate, decode, score, compare, align, lm, extract],
)


def main() -> None:
    """Run the command line."""
    sys.argv[1:] = repeat_flags(sys.argv[1:])
    run_app(app, "deduce-mt")
