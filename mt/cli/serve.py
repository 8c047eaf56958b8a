"""deduce-mt serve."""

import os
import sys
from typing import Annotated

import typer

from deduce.cli.options import Jobs
from mt.cli import options


def serve(
    model: options.ModelFolder,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 for any that is free.")] = 8000,
    browser: Annotated[bool, typer.Option(help="Open the page, if run in a terminal.")] = True,
    glossary: options.Glossary = None,
    exact_matches: options.ExactMatches = True,
    max_words: Annotated[int, typer.Option(min=1, help="Refuse a longer sentence.")] = 200,
    max_k: Annotated[int, typer.Option(min=1, help="Refuse to give more translations.")] = 50,
    pop_limit: options.ModelPopLimit = None,
    max_span: options.ModelSpan = None,
    gap_ratio: options.GapRatio = 1.0,
    sample: options.Sample = None,
    weights: options.OtherWeights = None,
    jobs: Jobs = None,
) -> None:
    """Explore a model's translations in a browser, and serve them as LibreTranslate does."""
    from mt.explore import server
    from mt.explore.query import Limits

    server.check_extra()
    listener = server.listen(host, port)

    from deduce.pools.threads import thread_count
    from mt.model.model import Model

    search = {"pop_limit": pop_limit, "max_span": max_span, "gap_ratio": gap_ratio}
    loaded = Model.load(
        model, weights, sample=sample, glossary=glossary, exact_matches=exact_matches, **search
    )
    print("Starting. The very first run compiles for about a minute.", file=sys.stderr)
    loaded.translate(". .", k=2)  # so that the page does not wait for the kernels
    limits, url = Limits(max_words, max_k), server.url_of(listener)
    running = server.create_server(loaded, limits, listener, host, thread_count(jobs))
    print(url)
    print("The explorer is ready at that address. Ctrl-C stops it.", file=sys.stderr)
    if browser and _has_desktop():
        typer.launch(url)
    running.run()


def _has_desktop() -> bool:
    """Return whether to open a browser. With no desktop, a text browser would take the terminal."""
    has_display = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    return bool(has_display) and sys.stdout.isatty()
