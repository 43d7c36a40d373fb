"""What every command shares: plain help, `--version`, and errors of one line. Imports nothing heavy."""

from __future__ import annotations

import ctypes
import io
import os
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stderr
from typing import Annotated, NoReturn

import typer

from diversitree import __version__
from diversitree.errors import DiversiTreeError, OptionError
from diversitree.support.clock import COMMAND_START
from diversitree.support.signals import terminate_as_interrupt
from diversitree.support.waiting import any_left_behind

INTERRUPTED = 130
BROKEN_PIPE = 141
LOADING_SECONDS = 1.0


def _show_version(asked: bool) -> None:
    if asked:
        print(f"diversitree {__version__}")
        raise typer.Exit


Version = Annotated[bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")]


def new_app(summary: str) -> typer.Typer:
    """A command with plain help text, which is quick to print."""
    settings = {"help_option_names": ["-h", "--help"], "max_content_width": 110}
    return typer.Typer(
        help=summary,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings=settings,
    )


def run_app(
    app: typer.Typer, name: str, arguments: Sequence[str] | None = None, on_interrupt: str = "interrupted"
) -> NoReturn:
    """Run a command and exit: 2 for a wrong option, 1 for any other error, 130 for Ctrl-C or SIGTERM."""
    # This holds again on the way out, when a repeated signal must not replace the exit code.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    with terminate_as_interrupt(always=True):
        _run(app, name, arguments, on_interrupt)


def _run(app: typer.Typer, name: str, arguments: Sequence[str] | None, on_interrupt: str) -> NoReturn:
    # So far the process has only loaded Python, so its CPU time is about its age.
    COMMAND_START.set(time.perf_counter() - min(time.process_time(), LOADING_SECONDS))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        # Not through the app's own main, which ends silently on Ctrl-C and prints usage with each error.
        command = typer.main.get_command(app)
        with command.make_context(name, arguments or ["--help"]) as context:
            code = command.invoke(context)
        sys.stdout.flush()
    except typer.Exit as done:
        code = done.exit_code
    except DiversiTreeError as error:
        _fail(str(error), 2 if isinstance(error, OptionError) else 1)
    except (KeyboardInterrupt, typer.Abort):
        _fail(on_interrupt, INTERRUPTED)
    except typer.TyperException as error:
        _fail(error.format_message(), 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        _exit(BROKEN_PIPE)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
    except MemoryError:
        _fail("out of memory", 1)
    _exit(code or 0)


@contextmanager
def output_reserved(quiet: bool) -> Iterator[None]:
    """Whatever a solver prints inside the block goes to standard error, or if `quiet` nowhere. Python's errors stay."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = {number: os.dup(number) for number in (1, 2)}
    with open(os.devnull, "w") as nowhere, open(os.dup(2), "w", 1, sys.stderr.encoding, "backslashreplace") as errors:
        for number in saved:
            os.dup2((nowhere if quiet else errors).fileno(), number)
        try:
            with redirect_stderr(errors) if quiet else nullcontext():
                yield
        finally:
            sys.stdout.flush()
            if os.name == "posix":
                ctypes.CDLL(None).fflush(None)
            for number, copy in saved.items():
                os.dup2(copy, number)
                os.close(copy)


def _fail(message: str, code: int) -> NoReturn:
    print(f"error: {' '.join(message.splitlines())}", file=sys.stderr, flush=True)
    _exit(code)


def _exit(code: int) -> NoReturn:
    if any_left_behind():
        os._exit(code)
    sys.exit(code)
