"""What both commands share: how they start, warn, show progress and stop."""

import contextlib
import gc
import io
import json
import logging
import math
import os
import signal
import socket
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Annotated, Any, NoReturn

import typer

from deduce.cli.limits import help_on_limits, with_limits
from deduce.io.errors import DeduceError, InputError
from deduce.io.progress import Progress, silent
from deduce.io.wording import as_command
from deduce.pools.tickers import Ticker

_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 0
_GRACE = 1.8  # seconds after Ctrl-C, for Python to tidy up
_SHOW_CURSOR = "\x1b[?25h"
_LINE_ENDS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


def new_app(description: str, commands: Iterable[Callable[..., None]]) -> typer.Typer:
    """Return a command with these sub-commands, --version and shell completion."""
    app = typer.Typer(
        help=description,
        no_args_is_help=True,
        rich_markup_mode=None,  # importing rich would double the time of --help
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_common_options)
    for command in commands:
        app.command(epilog=help_on_limits(command))(with_limits(command))
    return app


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        from importlib.metadata import version

        print(version("deduce-mt"))
        raise typer.Exit


def _common_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


class _Warnings(logging.Handler):
    """Looks up standard error each time, as progress bars put themselves in its place."""

    _last = ""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        if (text := prefix + record.getMessage()) != self._last:  # a file may be read twice
            print(text, file=sys.stderr)
        self._last = text


def run_app(app: typer.Typer, name: str) -> NoReturn:
    """Run a command as this process's only job."""
    for attribute in "stdout", "stderr":
        if (stream := getattr(sys, attribute)) is None:  # it was closed
            setattr(sys, attribute, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", line_buffering=True)
    gc.set_threshold(100_000)  # importing and compiling make many objects, and little garbage
    sys.set_int_max_str_digits(0)  # counts are exact, whatever their size
    with Ticker(_interrupt_enforcer()):
        _exit(status_of(app, name, sys.argv[1:]))


def status_of(app: typer.Typer, name: str, arguments: Sequence[str]) -> Any:
    """Run a command. What a user can mend ends in a message and status 2, never a traceback."""
    try:
        with _warnings_shown(), as_command():
            app(arguments, prog_name=name)
    except SystemExit as stop:
        # The library that reads the arguments ends a broken pipe with 1.
        return _BROKEN_PIPE if isinstance(stop.__context__, BrokenPipeError) else stop.code
    except KeyboardInterrupt:
        return _INTERRUPTED
    except MemoryError:
        print("error: out of memory", file=sys.stderr)
    except OSError as error:
        print(f"error: {InputError(error.strerror or str(error), error.filename)}", file=sys.stderr)
    except DeduceError as error:
        print(f"error: {error}", file=sys.stderr)
    return _BAD_INPUT


@contextlib.contextmanager
def _warnings_shown() -> Iterator[None]:
    handler = _Warnings()
    with contextlib.ExitStack() as stack:
        for logger in map(logging.getLogger, ("deduce", "mt")):
            stack.callback(logger.removeHandler, handler)
            stack.callback(logger.setLevel, logger.level)
            logger.addHandler(handler)
            logger.setLevel(logging.INFO)
        yield


def _interrupt_enforcer() -> Callable[[], None]:
    """Python acts on Ctrl-C only between kernels, so a thread ends a process that stays in one."""
    listener, bell = socket.socketpair()
    listener.setblocking(False)
    bell.setblocking(False)
    signal.set_wakeup_fd(bell.detach(), warn_on_full_buffer=False)

    def enforce() -> None:
        with contextlib.suppress(BlockingIOError):
            if signal.SIGINT in listener.recv(1 << 10):
                time.sleep(_GRACE)
                if os.isatty(2):
                    os.write(2, _SHOW_CURSOR.encode())  # progress bars hide it
                os._exit(_INTERRUPTED)

    return enforce


def _exit(status: Any) -> NoReturn:
    """Leave at once: worker threads may be deep in a kernel, or waiting for input."""
    for stream in sys.stdout, sys.stderr:
        with contextlib.suppress(OSError):
            stream.flush()
    os._exit(status or 0)


def plain(value: Any) -> Any:
    """Return a value in JSON's types; infinity is the string "inf"."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if isinstance(value, dict):
        return {key: plain(member) for key, member in value.items()}
    if isinstance(value, set | frozenset):
        value = sorted(value)
    return [plain(member) for member in value] if isinstance(value, list | tuple) else value


def json_line(record: dict[str, Any]) -> str:
    """Return one line of JSON. Unicode's other line ends are escaped, so that it stays one."""
    return json.dumps(plain(record), ensure_ascii=False).translate(_LINE_ENDS)


def print_json(record: dict[str, Any]) -> None:
    """Print one line of JSON."""
    print(json_line(record))


@contextlib.contextmanager
def progress_bars() -> Iterator[Progress]:
    """Yield a reporter that draws a bar for each step, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress
    from rich.console import Console

    columns = "{task.description}", progress.BarColumn(), progress.MofNCompleteColumn()
    tasks: dict[str, progress.TaskID] = {}
    bars = progress.Progress(
        *columns,
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        auto_refresh=False,  # its thread could not be paused for a fork
        redirect_stdout=sys.stdout.isatty(),
    )
    with bars, Ticker(bars.refresh):

        def report(step: str, done: int, total: int) -> None:
            if step not in tasks:
                tasks[step] = bars.add_task(step, total=None)
            bars.update(tasks[step], completed=done, total=total or None)

        yield report
