"""The deduce-mt command. Each sub-command imports what it needs, so that --help is instant."""

import sys
from collections.abc import Callable

from deduce.cli.console import new_app, run_app
from mt.cli.add import add
from mt.cli.analyze import analyze
from mt.cli.cluster import with_scheduler
from mt.cli.demo import demo
from mt.cli.experiment import experiment
from mt.cli.options import repeat_flags
from mt.cli.score import compare, score
from mt.cli.serve import serve
from mt.cli.stages import align, extract, lm
from mt.cli.train import train
from mt.cli.translate import decode, translate
from mt.cli.tune import tune

_COMMANDS: tuple[Callable[..., None], ...] = (
    *(demo, train, tune, add, translate, serve, decode),
    *(score, compare, analyze, experiment),
    *(align, lm, extract),
)
_ON_A_CLUSTER = {train, tune, translate, experiment, align, extract}

app = new_app(
    "Statistical machine translation with discontinuous phrases.",
    [with_scheduler(command) if command in _ON_A_CLUSTER else command for command in _COMMANDS],
)


def main() -> None:
    """Run the command line."""
    sys.argv[1:] = repeat_flags(sys.argv[1:])
    run_app(app, "deduce-mt")
